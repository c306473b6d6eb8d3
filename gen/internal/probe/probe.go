// Package probe asks a C compiler about NetBSD's headers. It preprocesses them
// to learn the names of the macros, compiles each value into a data symbol, and
// takes the structs from the object's debugging information. Nothing is run,
// so any host can probe any port.
package probe

import (
	"cmp"
	"context"
	"debug/elf"
	"fmt"
	"os"
	"strings"

	"github.com/nbsysctl/nbsysctl/gen/internal/model"
)

// Probe returns what the headers say about the sysctl interface on one port.
func (c Compiler) Probe(ctx context.Context, port model.Port) (*model.ABI, error) {
	j, err := c.start(port)
	if err != nil {
		return nil, err
	}
	defer j.close()

	listing, err := j.preprocess(ctx, includes(port.Name))
	if err != nil {
		return nil, err
	}
	macros, files := parseListing(listing)
	if err := cmp.Or(checkMachine(macros, port), j.checkOrigin(files)); err != nil {
		return nil, err
	}
	a := &model.ABI{Port: port.Name}
	if a.Headers, err = readHeaders(port.Name, macros, files, os.ReadFile); err != nil {
		return nil, err
	}
	qs := questions(a)
	object, err := j.compile(ctx, source(port.Name, qs), "-g")
	if err != nil {
		return nil, err
	}
	if err := readObject(object, a, qs); err != nil {
		return nil, fmt.Errorf("%s: %w", port.Name, err)
	}
	return a, nil
}

// features asks for paddr_t, without which <sys/mbuf.h> does not compile.
const features = "#define _KERNTYPES\n"

func includes(port string) string {
	var b strings.Builder
	b.WriteString(features)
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
		b.WriteString(h.declares)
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
	return b.String() + answerSource(qs)
}

func readObject(f *elf.File, a *model.ABI, qs []question) error {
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
