package decode

import (
	"github.com/nbsysctl/nbsysctl/abi"
	"github.com/nbsysctl/nbsysctl/internal/record"
	"github.com/nbsysctl/nbsysctl/internal/scalar"
	"github.com/nbsysctl/nbsysctl/internal/special"
	"github.com/nbsysctl/nbsysctl/internal/value"
)

func init() { showers[special.Interrupts] = shower{plain: decodeInterrupts} }

func decodeInterrupts(port abi.Port, reply []byte) (value.Value, error) {
	head, lines, err := record.Interrupts(port, reply)
	return value.Fields(head).With("lines", value.List(lines, func(l record.Interrupt) value.Value {
		return value.Object().
			With("ill_intrid", value.Text(scalar.Text(l.Line.Intrid[:]))).
			With("ill_xname", value.Text(scalar.Text(l.Line.Xname[:]))).
			With("ill_cpu", value.List(l.CPUs, value.Fields))
	})), err
}
