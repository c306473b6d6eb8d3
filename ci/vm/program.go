package vm

import (
	"cmp"
	"debug/buildinfo"
	"debug/elf"
	"errors"
	"fmt"
	"io"
	"io/fs"
	"os"
	"path"
	"path/filepath"
	"runtime"
	"strings"

	"github.com/nbsysctl/nbsysctl/ci/vm/internal/ffs"
)

// findProgram returns the file and the port of the program that name means.
func findProgram(name string) (string, *port, error) {
	var unfit error
	for _, file := range candidates(name) {
		if info, err := os.Stat(file); errors.Is(err, fs.ErrNotExist) || (err == nil && !info.Mode().IsRegular()) {
			continue
		}
		p, err := inspectProgram(file)
		if err == nil {
			return file, p, nil
		}
		unfit = cmp.Or(unfit, err)
	}
	return "", nil, cmp.Or(unfit, fmt.Errorf("%s: no such program", name))
}

// candidates lists where to look. A bare name in $PATH is most likely the
// host's build, and "go install" puts NetBSD's in a folder beside it.
func candidates(name string) []string {
	files := []string{name}
	if strings.ContainsRune(filepath.ToSlash(name), '/') {
		return files
	}
	dirs := filepath.SplitList(os.Getenv("PATH"))
	home, _ := os.UserHomeDir() // without one there is just no default GOPATH
	for _, dir := range filepath.SplitList(cmp.Or(os.Getenv("GOPATH"), filepath.Join(home, "go"))) {
		dirs = append(dirs, filepath.Join(dir, "bin"))
	}
	folders := []string{"netbsd_" + cmp.Or(os.Getenv("GOARCH"), runtime.GOARCH), ""}
	for _, p := range ports {
		folders = append(folders, "netbsd_"+p.goarch)
	}
	for _, folder := range folders {
		for _, dir := range dirs {
			if filepath.IsAbs(dir) {
				files = append(files, filepath.Join(dir, folder, name))
			}
		}
	}
	return files
}

func inspectProgram(file string) (*port, error) {
	r, err := os.Open(file)
	if err != nil {
		return nil, err
	}
	defer r.Close()
	f, err := elf.NewFile(r)
	if err != nil || (f.OSABI != elf.ELFOSABI_NETBSD && f.Section(".note.netbsd.ident") == nil) {
		return nil, foreignProgram(file)
	}
	p := portOf(f.Machine)
	if p == nil || f.Data != elf.ELFDATA2LSB {
		return nil, fmt.Errorf("%s is for %v (%v): the ports are amd64, 386, arm64 and arm", file, f.Machine, f.Data)
	}
	return p, nil
}

// interpreter returns the dynamic linker that a program needs, if any.
func interpreter(file string) (name string, dynamic bool) {
	f, err := elf.Open(file)
	if err != nil {
		return "", false
	}
	defer f.Close()
	for _, segment := range f.Progs {
		if segment.Type == elf.PT_INTERP {
			text, _ := io.ReadAll(io.LimitReader(segment.Open(), 1024)) // the guest will refuse a bad one
			return strings.TrimRight(string(text), "\x00"), true
		}
	}
	return "", false
}

func isScript(file string) bool {
	f, err := os.Open(file)
	if err != nil {
		return false
	}
	defer f.Close()
	var magic [2]byte
	_, _ = f.ReadAt(magic[:], 0) // a shorter file is no script
	return string(magic[:]) == "#!"
}

// programDir is where a program from the host is in the guest.
const programDir = "/nbvm/bin"

// placeProgram returns the program's path in the guest, and copies it there
// unless it is the guest's own.
func (p *plan) placeProgram(tree *ffs.Tree) (string, error) {
	if p.notOnHost != nil {
		if found := p.lookInGuest(tree); found != "" {
			return found, nil
		}
		if !isRegular(p.Path) || !isScript(p.Path) {
			return "", fmt.Errorf("%w; and the guest has no %s", p.notOnHost, p.Path)
		}
	}
	if linker, dynamic := interpreter(p.Path); dynamic && tree.Stat(linker) == nil {
		return "", fmt.Errorf("%s is dynamically linked, and the guest has no %s", p.Path, linker)
	}
	info, err := os.Stat(p.Path)
	if err != nil {
		return "", err
	}
	name := path.Join(programDir, filepath.Base(p.Path))
	return name, tree.Add(name, ffs.File{Mode: 0o755, Source: p.Path, Size: info.Size(), ModTime: info.ModTime()})
}

// lookInGuest finds a program as the guest's shell would, or returns "".
func (p *plan) lookInGuest(tree *ffs.Tree) string {
	dirs := []string{""}
	if !strings.Contains(p.Path, "/") {
		dirs = strings.Split(lookupEnv(p.Env, "PATH"), ":")
	}
	for _, dir := range dirs {
		name := path.Join(dir, p.Path)
		if !path.IsAbs(name) {
			name = path.Join(p.realDir, name)
		}
		if f := tree.Stat(name); f != nil && f.Mode.IsRegular() && f.Mode&0o111 != 0 {
			return name
		}
	}
	return ""
}

// foreignProgram says as much as the file tells about why it is not NetBSD's.
func foreignProgram(file string) error {
	if info, err := buildinfo.ReadFile(file); err == nil {
		for _, s := range info.Settings {
			if s.Key == "GOOS" {
				return fmt.Errorf("%s is a program for %s, not NetBSD: build %s with GOOS=netbsd", file, s.Value, info.Path)
			}
		}
	}
	return fmt.Errorf("%s is not a NetBSD program: build it with GOOS=netbsd", file)
}
