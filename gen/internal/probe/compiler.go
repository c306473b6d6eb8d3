package probe

import (
	"bytes"
	"cmp"
	"context"
	"debug/elf"
	"fmt"
	"os"
	"os/exec"
	"path/filepath"
	"regexp"
	"strconv"
	"strings"

	"github.com/nbsysctl/nbsysctl/gen/internal/model"
)

// A Compiler is zig with a tree of headers.
type Compiler struct {
	Zig     string   // the program; empty means "zig" on PATH
	Include []string // include directories or source trees, in place of zig's own NetBSD headers
}

// A job is a Compiler at work for one port, in a scratch directory.
type job struct {
	zig, dir string
	port     model.Port
	include  []string // absolute include directories
	source   bool     // one of them is made from a source tree
}

func (c Compiler) start(port model.Port) (*job, error) {
	dir, err := os.MkdirTemp("", "abigen")
	if err != nil {
		return nil, err
	}
	j := &job{dir: dir, port: port}
	for _, tree := range c.Include {
		if err := j.search(tree); err != nil {
			j.close()
			return nil, err
		}
	}
	if j.zig, err = exec.LookPath(cmp.Or(c.Zig, "zig")); err == nil {
		j.zig, err = filepath.Abs(j.zig)
	}
	if err != nil {
		j.close()
		return nil, fmt.Errorf("compiling headers needs zig (https://ziglang.org): %w", err)
	}
	return j, nil
}

func (j *job) close() { os.RemoveAll(j.dir) }

// search adds an include directory, or one that it makes from a source tree.
func (j *job) search(tree string) error {
	dir, err := filepath.Abs(tree)
	if err != nil {
		return err
	}
	if _, err := os.Stat(dir); err != nil {
		return err
	}
	if IsSourceTree(dir) {
		source := dir
		j.source = true
		dir = filepath.Join(j.dir, fmt.Sprint("include", len(j.include)))
		if err := install(os.DirFS(source), j.port, dir); err != nil {
			return err
		}
	}
	j.include = append(j.include, dir)
	return nil
}

// preprocess returns the listing of src, with its macros' definitions.
func (j *job) preprocess(ctx context.Context, src string) (string, error) {
	listing, err := j.run(ctx, src, "probe.i", "-E", "-dD")
	return string(listing), err
}

func (j *job) compile(ctx context.Context, src string, flags ...string) (*elf.File, error) {
	object, err := j.run(ctx, src, "probe.o", append([]string{"-c", "-fno-sanitize=all"}, flags...)...)
	if err != nil {
		return nil, err
	}
	return elf.NewFile(bytes.NewReader(object))
}

// run runs zig on src and returns its output. If src has errors, the error is a
// [*rejection].
func (j *job) run(ctx context.Context, src, output string, flags ...string) ([]byte, error) {
	input, output := filepath.Join(j.dir, "probe.c"), filepath.Join(j.dir, output)
	if err := os.WriteFile(input, []byte(src), 0o666); err != nil {
		return nil, err
	}
	args := append([]string{"cc", "-target", j.port.Target, "-Wno-everything", "-ferror-limit=0", "-fno-caret-diagnostics",
		"-fno-spell-checking", "-fno-color-diagnostics", "-o", output, input}, flags...)
	for _, include := range j.include {
		args = append(args, "-I", include)
	}
	cmd := exec.CommandContext(ctx, j.zig, args...)
	// zig shortens the paths that are below its working directory.
	cmd.Dir = j.dir
	// zig would keep every object for good, and none is ever asked for again.
	cache := filepath.Join(j.dir, "cache")
	cmd.Env = append(os.Environ(), "ZIG_LOCAL_CACHE_DIR="+cache, "ZIG_GLOBAL_CACHE_DIR="+cache)
	messages, err := cmd.CombinedOutput()
	if ctx.Err() != nil {
		return nil, context.Cause(ctx)
	}
	if err == nil {
		return os.ReadFile(output)
	}
	if r := parseRejection(j.port, string(messages)); r != nil {
		return nil, r
	}
	return nil, fmt.Errorf("zig cc for %s: %w\n%s", j.port.Name, err, bytes.TrimSpace(messages))
}

// A rejection is the compiler's errors in a probe's source.
type rejection struct {
	port  string
	first string       // the first message
	lines map[int]bool // the lines of the source that have errors, or include a file that has
	fatal int          // the line at which a file was not found, which ends the compilation
}

func (r *rejection) Error() string { return fmt.Sprintf("zig cc for %s: %s", r.port, r.first) }

var probeLine = regexp.MustCompile(`[/\\]probe\.c:(\d+):`)

// parseRejection returns nil if the messages blame no line of the source.
func parseRejection(port model.Port, messages string) *rejection {
	r := &rejection{port: port.Name, lines: make(map[int]bool)}
	at := 0 // the compiler names the including line only when that changes
	for message := range strings.Lines(messages) {
		if m := probeLine.FindStringSubmatch(message); m != nil && !strings.Contains(message, " note: ") {
			at, _ = strconv.Atoi(m[1])
		}
		if at != 0 && strings.Contains(message, " error: ") {
			r.lines[at] = true
			if strings.Contains(message, " fatal error: ") {
				r.fatal = at
			}
			r.first = cmp.Or(r.first, strings.TrimSpace(message))
		}
	}
	if len(r.lines) == 0 {
		return nil
	}
	return r
}

// libcHeader matches the headers in zig's copy of NetBSD's that are not the kernel's.
var libcHeader = regexp.MustCompile(`/generic-netbsd/((arpa|protocols|rpc|ssp)/)?[^/]*$`)

// checkOrigin refuses a mixture of two trees. zig ignores -nostdinc, so its own
// copy of NetBSD's would silently stand in for a header that the directories lack.
// Only a source tree, which may be the kernel's alone, can borrow libc's.
func (j *job) checkOrigin(files []string) error {
	for _, file := range files {
		if j.isBorrowed(file) && !(j.source && libcHeader.MatchString(file)) {
			return fmt.Errorf("the headers are incomplete: zig fell back on %s", file)
		}
	}
	return nil
}

// isBorrowed reports whether a file is zig's, though the user's were asked for.
func (j *job) isBorrowed(file string) bool {
	_, ours := below(j.include, file)
	return len(j.include) > 0 && !ours && strings.Contains(filepath.ToSlash(file), "/libc/include/")
}

// below returns the name that a file has in one of these include directories.
func below(dirs []string, file string) (name string, ok bool) {
	for _, dir := range dirs {
		if name, ok := strings.CutPrefix(filepath.ToSlash(file), strings.TrimSuffix(filepath.ToSlash(dir), "/")+"/"); ok {
			return name, true
		}
	}
	return "", false
}
