package dump

import (
	"fmt"
	"slices"
	"strings"

	"github.com/nbsysctl/nbsysctl/abi"
	"github.com/nbsysctl/nbsysctl/compat"
	"github.com/nbsysctl/nbsysctl/compat/stock"
	"github.com/nbsysctl/nbsysctl/mibinfo"
)

// A builder turns items into the nodes of an image.
type builder struct {
	port  abi.Port
	stock map[string]compat.Entry
	libc  []string // the names below user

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

func newBuilder(items []*item) *builder {
	b := &builder{port: portOf(items), stock: map[string]compat.Entry{}, drafts: map[string]*draft{}}
	machine := stock.New(stock.Options{Port: b.port})
	for _, e := range machine.Image().Nodes {
		b.stock[e.Name] = e
	}
	for _, e := range UserEntries(b.port) {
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

// UserEntries returns the nodes below user, which libc serves and no image holds.
func UserEntries(port abi.Port) (entries []compat.Entry) {
	nodes, _ := mibinfo.New(stock.New(stock.Options{Port: port})).Children("user") // they are constants
	for _, n := range nodes {
		value, _ := n.Bytes()
		desc, _ := n.Describe()
		t := n.Record.Flags.Type()
		entries = append(entries, compat.Entry{
			Name: n.Name, MIB: n.MIB, Type: t, Flags: n.Record.Flags.Flags(), Size: int32(n.Record.Size),
			Desc: desc, Value: compat.Decode(port, t, value),
		})
	}
	return entries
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
		return fmt.Errorf("it has a value, but on line %d a child", earlier.line)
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

// settleUser leaves user to libc if the dump agrees with it. Otherwise user
// loses its number, under which libc would answer in place of the dump.
func (b *builder) settleUser() {
	user := b.drafts["user"]
	if user == nil {
		return
	}
	agrees := func(d *draft, name string) bool { return d.entry.Name == name && d.entry.Value == b.stock[name].Value }
	if slices.EqualFunc(user.kids, b.libc, agrees) {
		user.kids = nil
	} else {
		delete(b.stock, "user")
	}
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
