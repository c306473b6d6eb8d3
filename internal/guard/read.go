package guard

import (
	"cmp"
	"slices"

	"github.com/nbsysctl/nbsysctl/abi"
	"github.com/nbsysctl/nbsysctl/internal/record"
	"github.com/nbsysctl/nbsysctl/internal/special"
)

// The reasons for refusing a read.
var (
	ErrShortBuffer     = refuse("this table can panic a DIAGNOSTIC kernel if its buffer is short")
	ErrSmallElement    = refuse("an element smaller than this table's record makes the kernel write past its own memory")
	ErrNegativeElement = refuse("a negative element size makes the kernel write in front of the buffer")
)

// checkElement judges the element size that a read of a table asks for.
func checkElement(port abi.Port, node *special.Node, args []int32) error {
	if node.Table == nil {
		return nil
	}
	switch size := int(node.Table.Asked(args, special.SizeArg)); {
	case node.Harm == special.NegativeElement && size < 0:
		return ErrNegativeElement
	case node.Harm == special.SmallElement && 0 < size && size < node.Layout.RowSize(port):
		return ErrSmallElement
	}
	return nil
}

// read makes a request with a buffer to a table that can do harm.
func (g *Kernel) read(node *special.Node, args []int32, r abi.Request) (int, error) {
	switch err := checkElement(g.Port(), node, args); {
	case err == ErrSmallElement && !g.Exact:
		return g.cutRecords(node, args, r)
	case err != nil:
		return len(r.Old), err
	case node.Harm == special.RowAfterGap:
		return g.wholeRows(node, r)
	}
	return g.Kernel.Sysctl(r)
}

// cutRecords asks for whole records, and cuts each to the caller's element.
func (g *Kernel) cutRecords(node *special.Node, args []int32, r abi.Request) (n int, err error) {
	element, size := int(node.Table.Asked(args, special.SizeArg)), node.Layout.RowSize(g.Port())
	if len(r.Old) < element || len(r.Old) > node.Buffer.Limit {
		return g.Kernel.Sysctl(r) // the kernel refuses it at once
	}
	mib := slices.Clone(r.MIB)
	mib[len(node.MIB)+slices.Index(node.Table.Args, special.SizeArg)] = int32(size)
	err = record.Query{Port: g.Port(), Node: node}.Read(g.Kernel, mib, nil, func(reply []byte) error {
		for row := range slices.Chunk(reply, size) {
			if n += element; n <= len(r.Old) {
				copy(r.Old[n-element:n], row)
			}
		}
		return nil
	})
	switch {
	case err != nil:
		return len(r.Old), err
	case n > len(r.Old):
		return n, abi.ENOSPC
	}
	return n, nil
}

// wholeRows gives the kernel room for all rows, and the caller those that fit.
func (g *Kernel) wholeRows(node *special.Node, r abi.Request) (int, error) {
	old := r.Old
	needed, err := g.Kernel.Sysctl(abi.Request{MIB: r.MIB, New: r.New})
	if err != nil || needed < 0 || needed > record.MaxReply/2 {
		return len(old), cmp.Or(err, record.ErrBadReply)
	}
	b := record.NewBuffer()
	defer b.Release()
	// Twice the room is for rows that appear meanwhile.
	if len(old) < 2*needed {
		if r.Old, err = b.Sized(2 * needed); err != nil {
			return len(old), err
		}
		copy(r.Old, old) // what the kernel does not write must stay as it is
	}
	n, err := g.Kernel.Sysctl(r)
	switch {
	case n > len(r.Old):
		return n, abi.ENOMEM // even that was short, for which the kernel may have said EFAULT
	case err != nil || n < 0:
		return len(old), cmp.Or(err, record.ErrBadReply)
	case n <= len(old):
		copy(old, r.Old[:n])
		return n, nil
	}
	rows, err := record.Chain(g.Port(), &node.Layout, r.Old[:n])
	for len(rows) > 0 && len(rows[0]) <= len(old) {
		old, rows = old[copy(old, rows[0]):], rows[1:]
	}
	if g.Exact && slices.ContainsFunc(rows, func(row []byte) bool { return len(row) <= len(old) }) {
		return n, ErrShortBuffer
	}
	return n, cmp.Or[error](err, abi.ENOMEM)
}
