package rows

import (
	"github.com/nbsysctl/nbsysctl/abi"
	"github.com/nbsysctl/nbsysctl/internal/record"
	"github.com/nbsysctl/nbsysctl/internal/special"
)

func init() {
	splitters[special.Interrupts] = splitInterrupts
	dividers[special.Interrupts] = interruptParts
}

// splitInterrupts cuts the reply to the length that its header gives.
func splitInterrupts(port abi.Port, reply []byte) ([]Row, error) {
	size := record.Decode[abi.IntrioList](port, reply).Bufsize
	if size == 0 || size > uint64(len(reply)) {
		return nil, record.ErrBadReply
	}
	return []Row{{Data: reply[:size:size]}}, nil
}

// interruptParts returns the header, and each line's record for each CPU. The
// rest of a line is text.
func interruptParts(port abi.Port, row Row) []Part {
	head, lines, _ := record.Interrupts(port, row.Data) // a bad list has no lines
	parts := []Part{{new(abi.IntrioList), row.Data}}
	cpu := new(abi.IntrioListLineCpu)
	for i, line := range lines {
		start := int(head.Lineoffset) + i*int(head.Linesize) + new(abi.IntrioListLine).CpuOffset(port)
		for j := range line.CPUs {
			parts = append(parts, Part{cpu, row.Data[start+j*cpu.Size(port):]})
		}
	}
	return parts
}
