package compat

import (
	"errors"
	"fmt"
	"maps"
	"math"
	"slices"
	"time"

	"github.com/nbsysctl/nbsysctl/abi"
	"github.com/nbsysctl/nbsysctl/compat/internal/serve"
	"github.com/nbsysctl/nbsysctl/internal/record"
	"github.com/nbsysctl/nbsysctl/internal/release"
	"github.com/nbsysctl/nbsysctl/internal/special"
)

// An Image is a kernel's main tree as plain data. Package snapshot keeps one in
// a file, and [Restore] boots one.
type Image struct {
	// Port is the machine's port; 0 is amd64.
	Port abi.Port

	// Release says which NetBSD the tree came from; if it is empty, kern.osrelease
	// does. Tables and writes follow its rules, and with neither those of 7.99.10.
	Release string

	// Taken is when the image was captured, by its machine's clock. It is zero if
	// that is not known, as in an older or a hand-written snapshot.
	Taken time.Time

	// Measured is what a capture saw of those rules on the kernel itself, and
	// overrides them. docs/reference/snapshots.md lists the names.
	Measured map[string]int64

	// Ver is the root's version, and LastDynamic the last dynamic number given
	// out. If they are 0 they are the highest in Nodes.
	Ver         uint32
	LastDynamic int32

	// Symbols are the kernel variables that CTL_CREATESYM can name.
	Symbols map[string][]byte

	// Securelevel counts only if no node holds it. kern.securelevel and
	// security.models.*.securelevel do, and the first in Nodes decides.
	Securelevel int32

	// ReadOnly makes the root read-only.
	ReadOnly bool

	// StandIns says that login names, addresses and the like are not the real
	// ones: see snapshot.Redact.
	StandIns bool

	// Live says that the image was captured from a running kernel, so that a new
	// file of it is for its owner alone. A file does not keep this.
	Live bool

	Nodes []Entry

	// Answers are those to the calls of [abi.System]. A call without one is [ErrLeftOut].
	Answers map[abi.Call]Answer

	// Extra is kept for the image's owner, as in Entry.
	Extra string
}

// An Entry is one node of an [Image]. Name and Value are enough: [Restore]
// fills in parents, numbers, versions and sizes.
type Entry struct {
	// Name is the full name, such as "kern.ostype".
	Name string

	// MIB is the full numeric name. Without it a node gets its well-known
	// number from the headers, or else a dynamic one.
	MIB []int32

	// Type, if 0, is that of Value, or without one CTLTYPE_NODE.
	Type  abi.Type
	Flags abi.Flags

	// Size is a leaf's size. If it is 0 and there is no Handler, it is the
	// value's, and at least 256 for a writable string.
	Size int32

	Ver   uint32
	CSize uint32 // the capacity of a parent's array of children
	Alias int32  // the target of a CTLFLAG_ALIAS node

	// Desc is the description. An empty one is none, unless Described is set.
	Desc      string
	Described bool

	// A leaf has at most one of these: the value that a read gives, the error
	// that it gives, or the symbol that holds its bytes. With none a read is
	// [ErrLeftOut].
	Value  Value
	Errno  abi.Errno
	Symbol string

	// Handler says that the node has a handler, and Data that it also
	// has a data pointer. Such a leaf returns its Value whatever its Size.
	Handler, Data bool

	// Rows, if not nil, are those of a table: see [Row]. Value or Errno is then
	// what a plain read of them gives, and may be left out. One that differs
	// overrides the table, as [Kernel.Set] would. Below proc.curproc, Value is
	// that of the processes without a row.
	Rows []Row

	// LeftOut is what the entry lacks, and why. [Kernel.Image] always fills it in;
	// [Restore] needs it only for a reason, or for a part of a table.
	LeftOut []Gap

	// Extra means nothing to the kernel, and stays with the node while that
	// exists. Package snapshot keeps the keys that it does not know here.
	Extra string
}

// facts returns what the rules of the image's tables depend on.
func (img *Image) facts() (serve.Facts, error) {
	for _, name := range slices.Sorted(maps.Keys(img.Measured)) {
		if n := img.Measured[name]; n < 0 || n > math.MaxInt32 {
			return serve.Facts{}, fmt.Errorf("measured: %.40q is %d, which is not between 0 and %d", name, n, math.MaxInt32)
		}
	}
	return serve.Facts{Release: release.Nearest(img.follows()), Measured: maps.Clone(img.Measured)}, nil
}

// follows returns the release that the image names, in its header or in its tree.
func (img *Image) follows() string {
	name := img.Release
	for i := 0; name == "" && i < len(img.Nodes); i++ {
		if e := &img.Nodes[i]; e.Name == "kern.osrelease" {
			name = e.Value.Text()
		}
	}
	return name
}

// Image returns the main tree, parents first and in order of number. A node
// with a Go Handler is read once, as root, and has that value or error.
func (k *Kernel) Image() Image {
	img, handled := k.image()
	for i, n := range handled {
		img.Nodes[i].Value, img.Nodes[i].Errno = n.readHandled(img.Nodes[i].Type)
	}
	return img
}

// image also returns the nodes with Go Handlers, by their index in the image.
func (k *Kernel) image() (Image, map[int]*Node) {
	k.mu.RLock()
	defer k.mu.RUnlock()
	img := Image{
		Port: k.port, Release: k.release, Taken: k.taken, Measured: maps.Clone(k.facts.Measured), Ver: k.root.ver, LastDynamic: k.lastDynamic,
		Answers: cloneAnswers(k.answers), Symbols: cloneSymbols(k.symbols), Securelevel: k.securelevel, ReadOnly: !k.root.writable(),
		Nodes: make([]Entry, 0, k.root.descendants()), Extra: k.extra, StandIns: k.standIns, Live: k.live,
	}
	handled := map[int]*Node{}
	var walk func(parent *Node, prefix string, mib []int32)
	walk = func(parent *Node, prefix string, mib []int32) {
		for n := range parent.kids.all() {
			entry := n.entry(prefix+n.name, append(slices.Clip(mib), n.num))
			if n.handler != nil {
				handled[len(img.Nodes)] = n
			}
			if n.securelevel || entry.Type == abi.CTLTYPE_INT && namesSecurelevel(entry.Name) {
				img.Securelevel = 0
			}
			img.Nodes = append(img.Nodes, entry)
			if n.kids.len > 0 {
				walk(n, entry.Name+".", entry.MIB)
			}
		}
	}
	walk(k.root, "", nil)
	return img, handled
}

func (n *Node) entry(name string, mib []int32) Entry {
	e := Entry{
		Name: name, MIB: mib, Type: n.typ(), Flags: n.flags.Flags(), Size: n.size,
		Ver: n.ver, CSize: n.csize, Alias: n.alias, Desc: string(n.desc), Described: n.desc != nil,
		Errno: n.errno, Symbol: n.symbol, Handler: n.hasHandler(), Rows: n.entryRows(), LeftOut: n.gaps(), Extra: n.extra,
	}
	e.Data = e.Handler && n.isLeaf() && n.backing != noData && !n.hidesData && !n.flags.Has(abi.CTLFLAG_IMMEDIATE)
	switch {
	case n.lacksValue():
	case n.securelevel:
		e.Value = Int(n.k.securelevel)
	case n.backing == unmapped:
		e.Errno = abi.EFAULT
	case n.errno == 0 && !n.unread && n.backing != inSymbol:
		if b, ok := n.reading(); ok {
			e.Value = Decode(n.k.port, e.Type, b)
		}
	}
	return e
}

// readHandled returns what a plain read of a node with a Handler gives.
func (n *Node) readHandled(t abi.Type) (Value, abi.Errno) {
	b, err := record.Query{Port: n.k.port, Node: special.Named(n.String()), Declared: new(n.Record()), Max: MaxValueSize}.Bytes(direct{n}, n.MIB(), nil)
	if errno, refused := errors.AsType[abi.Errno](err); refused {
		return Value{}, errno
	} else if err != nil {
		return Value{}, abi.EIO
	}
	return Decode(n.k.port, t, b), 0
}

// direct takes every request to one node, even one that is too deep to be named.
type direct struct{ n *Node }

func (d direct) Sysctl(r abi.Request) (int, error) {
	c := Call{Request: r, Len: len(r.Old), k: d.n.k}
	err := c.Dispatch(d.n, nil)
	if err == nil && c.Len > len(r.Old) {
		err = abi.ENOMEM
	}
	return max(c.Len, 0), err
}
