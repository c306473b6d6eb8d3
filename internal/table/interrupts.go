package table

import (
	"github.com/nbsysctl/nbsysctl/abi"
	"github.com/nbsysctl/nbsysctl/internal/record"
	"github.com/nbsysctl/nbsysctl/internal/scalar"
	"github.com/nbsysctl/nbsysctl/internal/value"
)

// kern.intr.list. Its one row is a header, and for each interrupt a line that
// ends in a record for each CPU.
var _ = register(&Table{
	names:  []string{"kern.intr.list"},
	typ:    abi.CTLTYPE_STRUCT,
	single: true,
	split:  splitInterrupts,
	serve:  serveInterrupts,
	decode: decodeInterrupts,
})

// The nodes that move an interrupt to other CPUs. A read gives zeros.
var _ = register(&Table{names: []string{"kern.intr.affinity", "kern.intr.intr", "kern.intr.nointr"}, decode: one[abi.IntrioSet]})

// splitInterrupts cuts the reply to the length that its header gives.
func splitInterrupts(port abi.Port, reply []byte) ([]Row, error) {
	size := record.Decode[abi.IntrioList](port, reply).Bufsize
	if size == 0 || size > uint64(len(reply)) {
		return nil, record.ErrBadReply
	}
	return []Row{{Data: reply[:size:size]}}, nil
}

// Kernel quirk: a read leaves the length as it was, however much it wrote.
func serveInterrupts(c Call) (int, error) {
	data := c.set.Rows[0].Data
	switch {
	case c.Old == nil:
		return len(data), nil
	case len(c.Old) < len(data):
		return c.refuse(abi.ENOMEM)
	}
	copy(c.Old, data)
	return c.Len, nil
}

func decodeInterrupts(port abi.Port, reply []byte) (value.Value, error) {
	head, lines, err := record.Interrupts(port, reply)
	return value.Fields(head).With("lines", value.List(lines, func(l record.Interrupt) value.Value {
		return value.Object().
			With("ill_intrid", value.Text(scalar.Text(l.Line.Intrid[:]))).
			With("ill_xname", value.Text(scalar.Text(l.Line.Xname[:]))).
			With("ill_cpu", value.List(l.CPUs, value.Fields))
	})), err
}
