// Package dump makes a kernel out of the output of sysctl -a, whole or in part,
// as people paste it into bug reports.
//
// The text holds only names and values. Types, numbers, flags and descriptions
// come from the stock machine where it has the name, and are guessed where not.
package dump

import (
	"errors"
	"fmt"
	"strings"

	"github.com/nbsysctl/nbsysctl/abi"
	"github.com/nbsysctl/nbsysctl/cmd/nbsysctl/internal/conf"
	"github.com/nbsysctl/nbsysctl/compat"
	"github.com/nbsysctl/nbsysctl/internal/jsonl"
)

// ErrNotDump means that no line of a text is a name with its value.
var ErrNotDump = errors.New("no line is of the form 'name = value'")

// Is tells whether a text has any line of sysctl's output.
func Is(text []byte) bool {
	lines, _ := conf.Lines(text)
	items, err := scan(lines)
	return len(items) > 0 || err != nil
}

// Parse boots a kernel from a dump. An error starts with name and the line.
func Parse(text []byte, name string) (*compat.Kernel, error) {
	k, err := parse(text)
	if bad, ok := errors.AsType[*lineError](err); ok {
		return nil, jsonl.At(name, bad.line, bad.error)
	} else if err != nil {
		return nil, fmt.Errorf("%s: %w", name, err)
	}
	return k, nil
}

type lineError struct {
	line int
	error
}

func parse(text []byte) (*compat.Kernel, error) {
	lines, err := conf.Lines(text)
	if err != nil {
		return nil, err
	}
	items, err := scan(lines)
	if err != nil {
		return nil, err
	}
	if len(items) == 0 {
		return nil, ErrNotDump
	}
	b := newBuilder(items)
	if err := b.build(items); err != nil {
		return nil, err
	}
	k, err := compat.Restore(compat.Image{Port: b.port, Release: textOf(items, "kern.osrelease"), Nodes: b.entries}, compat.Options{})
	if bad, ok := errors.AsType[*compat.EntryError](err); ok {
		return nil, &lineError{b.lines[bad.Index], err}
	}
	return k, err
}

func textOf(items []*item, name string) string {
	for _, it := range items {
		if it.name == name {
			return strings.TrimSpace(it.text)
		}
	}
	return ""
}

// portOf returns the port that a dump names, or amd64.
func portOf(items []*item) abi.Port {
	for _, name := range []string{"hw.machine_arch", "hw.machine"} {
		arch := textOf(items, name)
		switch port, err := abi.ParsePort(arch); {
		case err == nil:
			return port
		case arch == "aarch64":
			return abi.ARM64
		case strings.HasPrefix(arch, "earm") && strings.HasSuffix(arch, "eb"):
			return abi.ARMEB
		case strings.HasPrefix(arch, "earm"):
			return abi.ARM
		}
	}
	return abi.AMD64
}
