// Package probe asks a C compiler about NetBSD's headers. It preprocesses them
// to learn the names of the macros, compiles each value into a data symbol, and
// takes the structs from the object's debugging information. Nothing is run,
// so any host can probe any port.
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
	"slices"
	"strings"

	"github.com/nbsysctl/nbsysctl/gen/internal/model"
)

// A Compiler is zig with a tree of headers.
type Compiler struct {
	Zig     string   // the program; empty means "zig" on PATH
	Include []string // directories to search in place of zig's own NetBSD headers
}

// Probe returns what the headers say on one port.
func (c Compiler) Probe(ctx context.Context, port model.Port) (*model.ABI, error) {
	c, err := c.absolute()
	if err != nil {
		return nil, err
	}
	dir, err := os.MkdirTemp("", "abigen")
	if err != nil {
		return nil, err
	}
	defer os.RemoveAll(dir)

	a := &model.ABI{Port: port.Name}
	if a.Headers, err = c.preprocess(ctx, port, dir); err != nil {
		return nil, err
	}
	qs := questions(a)
	object, err := c.compile(ctx, port, dir, source(port.Name, qs), "probe.o", "-c", "-g", "-fno-sanitize=all")
	if err != nil {
		return nil, err
	}
	if err := readObject(object, a, qs); err != nil {
		return nil, fmt.Errorf("%s: %w", port.Name, err)
	}
	return a, nil
}

func (c Compiler) preprocess(ctx context.Context, port model.Port, dir string) ([]model.Header, error) {
	output, err := c.compile(ctx, port, dir, includes(port.Name), "probe.i", "-E", "-dD")
	if err != nil {
		return nil, err
	}
	listing, err := os.ReadFile(output)
	if err != nil {
		return nil, err
	}
	macros, files := parseListing(string(listing))
	if err := cmp.Or(checkMachine(macros, port), c.checkOrigin(files)); err != nil {
		return nil, err
	}
	return readHeaders(port.Name, macros, files, os.ReadFile)
}

// compile runs zig on src and returns the path of its output.
func (c Compiler) compile(ctx context.Context, port model.Port, dir, src, output string, flags ...string) (string, error) {
	zig, err := exec.LookPath(cmp.Or(c.Zig, "zig"))
	if err != nil {
		return "", fmt.Errorf("compiling headers needs zig (https://ziglang.org): %w", err)
	}
	input, output := filepath.Join(dir, "probe.c"), filepath.Join(dir, output)
	if err := os.WriteFile(input, []byte(src), 0o666); err != nil {
		return "", err
	}
	args := append([]string{"cc", "-target", port.Target, "-w", "-ferror-limit=3", "-o", output, input}, flags...)
	for _, include := range c.Include {
		args = append(args, "-I", include)
	}
	if out, err := exec.CommandContext(ctx, zig, args...).CombinedOutput(); err != nil {
		return "", fmt.Errorf("zig cc for %s: %w\n%s", port.Name, err, bytes.TrimSpace(out))
	}
	return output, nil
}

// absolute returns c with absolute include directories, which all exist.
func (c Compiler) absolute() (Compiler, error) {
	c.Include = slices.Clone(c.Include)
	for i, dir := range c.Include {
		abs, err := filepath.Abs(dir)
		if err == nil {
			_, err = os.Stat(abs)
		}
		if err != nil {
			return c, err
		}
		c.Include[i] = abs
	}
	return c, nil
}

// checkOrigin refuses a mixture of two trees. zig ignores -nostdinc, so its own
// copy of NetBSD's would silently stand in for a header that the directories lack.
func (c Compiler) checkOrigin(files []string) error {
	if len(c.Include) == 0 {
		return nil
	}
	for _, file := range files {
		inside := func(dir string) bool {
			return strings.HasPrefix(file, strings.TrimSuffix(filepath.ToSlash(dir), "/")+"/")
		}
		if strings.Contains(file, "/libc/include/") && !slices.ContainsFunc(c.Include, inside) {
			return fmt.Errorf("the include directories are incomplete: zig fell back on %s", file)
		}
	}
	return nil
}

func includes(port string) string {
	var b strings.Builder
	b.WriteString("#define _KERNTYPES\n") // for paddr_t, without which <sys/mbuf.h> does not compile
	for _, h := range headersOf(port) {
		if !h.indirect {
			fmt.Fprintf(&b, "#include <%s>\n", h.name)
		}
	}
	return b.String()
}

// source returns a C file that holds the answer to each question, and mentions
// each type through a pointer, so that a tree which lacks one still compiles.
func source(port string, qs []question) string {
	var b strings.Builder
	b.WriteString(includes(port))
	for _, h := range headersOf(port) {
		for _, name := range h.structs {
			fmt.Fprintf(&b, "struct %s *probe_%[1]s;\n", name)
		}
		for _, name := range h.enums {
			fmt.Fprintf(&b, "enum %s *probe_%[1]s;\n", name)
		}
	}
	for _, n := range descLengths {
		fmt.Fprintf(&b, "static const struct sysctldesc probe_desc%d = { .descr_len = %[1]d };\n", n)
	}
	fmt.Fprintf(&b, "const unsigned long long %s[][2] = {\n", answerSymbol)
	for _, q := range qs {
		fmt.Fprintf(&b, "\t{ (%s), (%[1]s) < 0 },\n", q.expr)
	}
	b.WriteString("};\n")
	return b.String()
}

func readObject(path string, a *model.ABI, qs []question) error {
	f, err := elf.Open(path)
	if err != nil {
		return err
	}
	defer f.Close()
	if err := readAnswers(f, qs); err != nil {
		return err
	}
	data, err := f.DWARF()
	if err != nil {
		return err
	}
	return readTypes(data, a)
}

// checkMachine refuses another port's headers, which may well compile.
func checkMachine(macros []macro, port model.Port) error {
	for _, m := range macros {
		if m.name == "MACHINE_ARCH" && strings.HasPrefix(m.body, `"`) && !strings.Contains(m.body, port.Arch) {
			return fmt.Errorf("the headers are for %s, not for %s", m.body, port.Name)
		}
	}
	return nil
}
