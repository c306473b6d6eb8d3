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
	dir, err := os.MkdirTemp("", "abigen")
	if err != nil {
		return nil, err
	}
	defer os.RemoveAll(dir)

	listing, err := c.compile(ctx, port, dir, includes(), "probe.i", "-E", "-dD")
	if err != nil {
		return nil, err
	}
	text, err := os.ReadFile(listing)
	if err != nil {
		return nil, err
	}
	a := &model.ABI{Port: port.Name}
	if a.Headers, err = readHeaders(string(text), os.ReadFile); err != nil {
		return nil, fmt.Errorf("%s: %w", port.Name, err)
	}
	qs := questions(a)
	object, err := c.compile(ctx, port, dir, source(qs), "probe.o", "-c", "-g", "-fno-sanitize=all")
	if err != nil {
		return nil, err
	}
	if err := readObject(object, a, qs); err != nil {
		return nil, fmt.Errorf("%s: %w", port.Name, err)
	}
	return a, nil
}

// compile runs zig on src and returns the path of its output.
func (c Compiler) compile(ctx context.Context, port model.Port, dir, src, output string, flags ...string) (string, error) {
	zig, err := exec.LookPath(cmp.Or(c.Zig, "zig"))
	if err != nil {
		return "", fmt.Errorf("compiling headers needs zig (https://ziglang.org): %w", err)
	}
	search, err := c.searchFlags()
	if err != nil {
		return "", err
	}
	input, output := filepath.Join(dir, "probe.c"), filepath.Join(dir, output)
	if err := os.WriteFile(input, []byte(src), 0o666); err != nil {
		return "", err
	}
	args := append([]string{"cc", "-target", port.Target, "-w", "-o", output, input}, flags...)
	if out, err := exec.CommandContext(ctx, zig, append(args, search...)...).CombinedOutput(); err != nil {
		return "", fmt.Errorf("zig cc for %s: %w\n%s", port.Name, err, bytes.TrimSpace(out))
	}
	return output, nil
}

func (c Compiler) searchFlags() ([]string, error) {
	if len(c.Include) == 0 {
		return nil, nil
	}
	// Without -nostdinc, zig's copy would stand in for a missing header.
	flags := []string{"-nostdinc"}
	for _, dir := range c.Include {
		abs, err := filepath.Abs(dir)
		if err != nil {
			return nil, err
		}
		if _, err := os.Stat(abs); err != nil {
			return nil, err
		}
		flags = append(flags, "-isystem", abs)
	}
	return flags, nil
}

func includes() string {
	var b strings.Builder
	for _, h := range headers {
		if !h.indirect {
			fmt.Fprintf(&b, "#include <%s>\n", h.name)
		}
	}
	return b.String()
}

// source returns a C file that holds the answer to each question, and mentions
// each type through a pointer, so that a tree which lacks one still compiles.
func source(qs []question) string {
	var b strings.Builder
	b.WriteString(includes())
	for _, h := range headers {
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
	if err := checkMachine(f, a); err != nil {
		return err
	}
	data, err := f.DWARF()
	if err != nil {
		return err
	}
	return readTypes(data, a)
}

// checkMachine catches headers that disagree with the compiler about the port.
func checkMachine(f *elf.File, a *model.ABI) error {
	if (f.Data == elf.ELFDATA2MSB) != (a.Facts.BigEndian != 0) {
		return fmt.Errorf("the headers are for a port of the other byte order")
	}
	return nil
}
