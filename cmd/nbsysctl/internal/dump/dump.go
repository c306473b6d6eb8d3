// Package dump makes a kernel out of the output of sysctl -a, whole or in part,
// as people paste it into bug reports: quoted, wrapped and among other text.
//
// The text holds only names and values. Types, numbers, flags and descriptions
// come from the stock machine of the nearest release where that has the name,
// and are guessed where not. docs/reference/dumps.md has the rules.
package dump

import (
	"errors"
	"fmt"
	"slices"

	"github.com/nbsysctl/nbsysctl/compat"
	"github.com/nbsysctl/nbsysctl/internal/jsonl"
)

// ErrNotDump means that no line of a text is a name with its value.
var ErrNotDump = errors.New("no line is of the form 'name = value'")

// Is tells whether a text has any line of sysctl's output.
func Is(text []byte) bool {
	lines, _ := cut(text)
	return slices.ContainsFunc(lines, func(l line) bool {
		it := itemOn(l)
		return it != nil && (it.sign != "=" || it.name != topOf(it.name))
	})
}

// Parse boots a kernel from a dump, and tells warn of what it had to guess. An
// error or a warning starts with name and the line.
func Parse(text []byte, name string, warn func(warning string)) (*compat.Kernel, error) {
	k, err := parse(text, func(line int, format string, args ...any) {
		warn(jsonl.At(name, line, fmt.Errorf(format, args...)).Error())
	})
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

type warnFunc func(line int, format string, args ...any)

func parse(text []byte, warn warnFunc) (*compat.Kernel, error) {
	items, err := scan(text, warn)
	if err != nil {
		return nil, err
	}
	if len(items) == 0 {
		return nil, ErrNotDump
	}
	if err := checkSystem(items); err != nil {
		return nil, err
	}
	b := newBuilder(items, warn)
	if err := b.build(items); err != nil {
		return nil, err
	}
	k, err := compat.Restore(compat.Image{Port: b.port, Release: b.release, Nodes: b.entries}, compat.Options{})
	if bad, ok := errors.AsType[*compat.EntryError](err); ok {
		return nil, &lineError{b.lines[bad.Index], err}
	}
	return k, err
}
