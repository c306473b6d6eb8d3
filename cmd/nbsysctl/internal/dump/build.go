package dump

import (
	"fmt"
	"slices"
	"strings"

	"github.com/nbsysctl/nbsysctl/abi"
	"github.com/nbsysctl/nbsysctl/compat"
	"github.com/nbsysctl/nbsysctl/internal/scalar"
)

// A builder turns items into the nodes of an image.
type builder struct {
	warn warnFunc

	port    abi.Port
	release string
	stock   map[string]compat.Entry
	libc    []string // the names below user

	allHex bool // the dump is of sysctl -x
	padded bool // its lines have gained blanks at their ends

	root   draft
	drafts map[string]*draft

	entries []compat.Entry
	lines   []int // of each entry
}

// A draft is a node without its number.
type draft struct {
	entry compat.Entry
	line  int
	kids  []*draft // in the dump's order
}

func newBuilder(items []*item, warn warnFunc) *builder {
	b := &builder{warn: warn, port: portOf(items, warn), release: releaseOf(items), drafts: map[string]*draft{}}
	b.stock = knownNodes(items, b.release, b.port)
	revision, _ := scalar.Integer(textOf(items, revisionName)) // without it, libc is the oldest release's
	for _, e := range userEntries(b.port, compat.Int(int32(revision))) {
		b.stock[e.Name], b.libc = e, append(b.libc, e.Name)
	}
	// Numbers have one spelling, so they show what happened to the whole text.
	var numbers, hex, padded int
	for _, it := range items {
		if known := b.stock[it.name]; known.Type.Size() != 0 && !known.Flags.Has(abi.CTLFLAG_HEX) && !strings.Contains(it.text, "(") {
			numbers++
			hex += count(paddedHexText.MatchString(strings.TrimSpace(it.text)))
			padded += count(strings.HasSuffix(it.text, " ") || strings.HasSuffix(it.text, "\t"))
		}
	}
	b.allHex, b.padded = numbers > 0 && hex == numbers, numbers > 0 && padded == numbers
	return b
}

func count(yes bool) int {
	if yes {
		return 1
	}
	return 0
}

func (b *builder) build(items []*item) error {
	for _, it := range items {
		e, err := b.leaf(it)
		if err != nil {
			return err
		}
		if err := b.place(e, it); err != nil {
			return &lineError{it.line, fmt.Errorf("%.200s: %w", it.name, err)}
		}
	}
	b.settleUser()
	b.emit(&b.root, nil)
	return nil
}

func (b *builder) place(e compat.Entry, it *item) error {
	switch earlier := b.drafts[e.Name]; {
	case earlier == nil:
		return b.attach(&draft{entry: e, line: it.line})
	case earlier.entry.Type == abi.CTLTYPE_NODE:
		return fmt.Errorf("it has a value here, but line %d names a node below it", earlier.line)
	case it.written:
		earlier.entry = e
	case earlier.entry.Value != e.Value:
		return fmt.Errorf("line %d gives it another value; keep each run of sysctl in a file of its own", earlier.line)
	}
	return nil
}

func (b *builder) attach(d *draft) error {
	if len(b.drafts) >= compat.MaxNodes {
		return fmt.Errorf("the dump has more than %d nodes", compat.MaxNodes)
	}
	parent := &b.root
	if dot := strings.LastIndexByte(d.entry.Name, '.'); dot >= 0 {
		name := d.entry.Name[:dot]
		if parent = b.drafts[name]; parent == nil {
			parent = &draft{entry: b.parentEntry(name), line: d.line}
			if err := b.attach(parent); err != nil {
				return err
			}
		}
		if parent.entry.Type != abi.CTLTYPE_NODE {
			return fmt.Errorf("its parent has a value on line %d", parent.line)
		}
	}
	b.drafts[d.entry.Name], parent.kids = d, append(parent.kids, d)
	return nil
}

func (b *builder) parentEntry(name string) compat.Entry {
	e := compat.Entry{Name: name, Type: abi.CTLTYPE_NODE, Flags: abi.CTLFLAG_READWRITE}
	if known := b.stock[name]; known.Type == abi.CTLTYPE_NODE {
		e.Flags, e.Desc = known.Flags&^abi.CTLFLAG_ALIAS, known.Desc
	}
	return e
}

func (b *builder) emit(parent *draft, mib []int32) {
	for i, num := range b.number(parent.kids) {
		d := parent.kids[i]
		if d.entry.MIB = append(slices.Clip(mib), num); len(parent.kids) > 1 {
			d.entry.Flags &^= abi.CTLFLAG_ANYNUMBER
		}
		b.entries, b.lines = append(b.entries, d.entry), append(b.lines, d.line)
		b.emit(d, d.entry.MIB)
	}
}
