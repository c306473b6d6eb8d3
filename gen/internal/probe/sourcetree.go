package probe

import (
	"errors"
	"io/fs"
	"maps"
	"os"
	"path"
	"path/filepath"
	"regexp"
	"slices"
	"strings"

	"github.com/nbsysctl/nbsysctl/gen/internal/model"
)

// IsSourceTree reports whether dir is the top of NetBSD's source.
func IsSourceTree(dir string) bool {
	_, err := os.Stat(filepath.Join(dir, "sys", "sys", "param.h"))
	return err == nil
}

// headerSources are the parts of the source that install the headers of the
// kernel and of libc. <sys/types.h> needs one of libpthread's. The kernel's
// source is also distributed alone, with only sys and common.
var headerSources = []string{"sys", "include", "common/include", "lib/libpthread"}

// install does what "make includes" does: it copies the headers that a source
// tree's makefiles name into the include directory dir. It ignores their
// conditions, so it installs the headers of every port and option.
func install(source fs.FS, port model.Port, dir string) error {
	in := installation{files: make(map[string]string)}
	for _, top := range headerSources {
		err := fs.WalkDir(source, top, func(name string, entry fs.DirEntry, err error) error {
			if err != nil || entry.Name() != "Makefile" {
				return err
			}
			return in.read(source, name)
		})
		if err != nil && !errors.Is(err, fs.ErrNotExist) {
			return err
		}
	}
	in.link(port.Machine, "machine")
	in.link("machine/float.h", "float.h")
	for _, l := range in.links {
		in.link(l.target, l.name)
	}
	for name, from := range in.files {
		if err := copyHeader(source, from, dir, name); err != nil {
			return err
		}
	}
	return nil
}

// An installation is the plan of an include directory.
type installation struct {
	files map[string]string // by name in the include directory, the path in the source
	links []struct{ target, name string }
}

const includeDir = "/usr/include/"

// read adds what one makefile installs.
func (in *installation) read(source fs.FS, makefile string) error {
	text, err := fs.ReadFile(source, makefile)
	if err != nil {
		return err
	}
	here := path.Dir(makefile)
	vars := assignments(string(text), here)
	dirs := append([]string{here}, strings.Fields(vars[".PATH"])...)
	for header := range strings.FieldsSeq(vars["INCS"]) {
		name, installed := strings.CutPrefix(path.Join(strings.TrimSpace(vars["INCSDIR"]), header), includeDir)
		// One that is in none of the directories is made by the build.
		i := slices.IndexFunc(dirs, func(dir string) bool {
			_, err := fs.Stat(source, path.Join(dir, header))
			return err == nil
		})
		if installed && i >= 0 {
			in.files[name] = path.Join(dirs[i], header)
		}
	}
	for pair := range slices.Chunk(strings.Fields(vars["INCSYMLINKS"]), 2) {
		if name, ok := strings.CutPrefix(path.Clean(pair[len(pair)-1]), includeDir); ok {
			in.links = append(in.links, struct{ target, name string }{path.Join(path.Dir(name), pair[0]), name})
		}
	}
	return nil
}

// link gives a file, or each file of a directory, a second name.
func (in *installation) link(target, name string) {
	for _, file := range slices.Collect(maps.Keys(in.files)) {
		if rest, ok := strings.CutPrefix(file, target); ok && (rest == "" || rest[0] == '/') {
			in.files[name+rest] = in.files[file]
		}
	}
}

var assignment = regexp.MustCompile(`(?m)^(INCS\w*|\.PATH)[ \t]*([+?:]?=|:)([^#\n]*)`)

// assignments returns the variables of a makefile in the directory here that say
// what it installs.
func assignments(makefile, here string) map[string]string {
	vars := map[string]string{".CURDIR": here, "NETBSDSRCDIR": "."}
	joined := strings.NewReplacer("\\\r\n", " ", "\\\n", " ").Replace(makefile)
	for _, m := range assignment.FindAllStringSubmatch(joined, -1) {
		name, operator := m[1], m[2]
		value := os.Expand(strings.TrimSpace(m[3]), func(name string) string { return vars[name] })
		if operator == "+=" || name == ".PATH" {
			value = vars[name] + " " + value
		}
		vars[name] = value
	}
	return vars
}

func copyHeader(source fs.FS, from, dir, name string) error {
	text, err := fs.ReadFile(source, from)
	if err != nil {
		return err
	}
	to := filepath.Join(dir, filepath.FromSlash(name))
	if err := os.MkdirAll(filepath.Dir(to), 0o777); err != nil {
		return err
	}
	return os.WriteFile(to, text, 0o666)
}
