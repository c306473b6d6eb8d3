package table

import (
	"github.com/nbsysctl/nbsysctl/abi"
	"github.com/nbsysctl/nbsysctl/internal/value"
)

const cpuTimeSize = abi.CPUSTATES * 8

// kern.cp_time: an optional CPU.
var _ = register(&Table{
	names:   []string{"kern.cp_time"},
	typ:     abi.CTLTYPE_STRUCT,
	rowSize: cpuTimeSize,
	short:   reportsNeeded,
	read:    readCPUs,
	serve:   serveCPUTimes,
	decode:  cpuTime,
})

// Kernel quirk: a probe, or a buffer of exactly one set, gets the sum, and any
// other buffer a set for each CPU.
func serveCPUTimes(c Call) (int, error) {
	if len(c.Args) > 0 || len(c.New) > 0 || c.Old != nil && len(c.Old) != cpuTimeSize {
		return serveCPUs(c)
	}
	order := c.Port.ByteOrder()
	for at := 0; at < len(c.Old); at += 8 {
		var sum uint64
		for _, row := range c.set.Rows {
			sum += order.Uint64(row.Data[at:])
		}
		order.PutUint64(c.Old[at:], sum)
	}
	return cpuTimeSize, nil
}

func cpuTime(port abi.Port, b []byte) (value.Value, error) {
	if len(b) != cpuTimeSize {
		return value.Value{}, value.ErrSize
	}
	v := value.Object()
	for i, state := range value.CPUStates {
		v = v.With(state, value.Uint(port.ByteOrder().Uint64(b[8*i:])))
	}
	return v, nil
}
