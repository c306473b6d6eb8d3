package record

import "github.com/nbsysctl/nbsysctl/abi"

// An Interrupt is a line of kern.intr.list, whose array of CPUs runs on past
// the end of the struct.
type Interrupt struct {
	Line abi.IntrioListLine
	CPUs []abi.IntrioListLineCpu
}

// Interrupts decodes kern.intr.list. The reply may be longer than the list.
func Interrupts(port abi.Port, reply []byte) (head abi.IntrioList, lines []Interrupt, err error) {
	if head.Decode(port, reply) != nil || head.Version != abi.INTRIO_LIST_VERSION {
		return head, nil, ErrBadReply
	}
	firstCPU, cpuSize := new(abi.IntrioListLine).CpuOffset(port), new(abi.IntrioListLineCpu).Size(port)
	switch {
	case head.Ncpus < 1, head.Nintrs < 0, head.Lineoffset < 0, head.Lineoffset > int64(len(reply)),
		head.Linesize < uint64(firstCPU)+uint64(head.Ncpus)*uint64(cpuSize),
		uint64(head.Nintrs) > (uint64(len(reply))-uint64(head.Lineoffset))/head.Linesize:
		return head, nil, ErrBadReply
	}
	lines = make([]Interrupt, head.Nintrs)
	for i := range lines {
		data := reply[int(head.Lineoffset)+i*int(head.Linesize):]
		lines[i] = Interrupt{Decode[abi.IntrioListLine](port, data), make([]abi.IntrioListLineCpu, head.Ncpus)}
		for cpu := range lines[i].CPUs {
			lines[i].CPUs[cpu] = Decode[abi.IntrioListLineCpu](port, data[firstCPU+cpu*cpuSize:])
		}
	}
	return head, lines, nil
}
