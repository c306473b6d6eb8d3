package tables

import (
	"github.com/nbsysctl/nbsysctl/internal/record"
	"github.com/nbsysctl/nbsysctl/mibinfo"
)

// An Interrupt is one of the devices' interrupt lines.
type Interrupt struct {
	ID      string // such as "ioapic0 pin 4" or "msix1 vec 0"
	Devices string // those that share it, as the kernel lists them: "com0" or "ahcisata0, ichsmb0"

	// CPUs has an entry for each CPU, in the order of [CPUs].
	CPUs []InterruptCPU
}

// An InterruptCPU is what one CPU has to do with an interrupt.
type InterruptCPU struct {
	Count    uint64 // how often it has taken it
	Assigned bool   // it takes it now
}

// Total returns how often any CPU has taken the interrupt.
func (i Interrupt) Total() (total uint64) {
	for _, cpu := range i.CPUs {
		total += cpu.Count
	}
	return total
}

// Interrupts returns the devices' interrupts with their counts for each CPU, as
// "intrctl list" does. It needs NetBSD 8; [InterruptCounters] works everywhere.
func Interrupts(c *mibinfo.Client) (interrupts []Interrupt, err error) {
	const name = "kern.intr.list"
	// The kernel reports the buffer's length as the reply's, so that is not worth remembering.
	err = query{byName: true}.read(c, name, func(b []byte) error {
		_, lines, err := record.Interrupts(c.Port(), b)
		if err != nil {
			return malformed(name, "its header does not describe it")
		}
		for _, l := range lines {
			i := Interrupt{text(l.Line.Intrid[:]), text(l.Line.Xname[:]), make([]InterruptCPU, len(l.CPUs))}
			for cpu, raw := range l.CPUs {
				i.CPUs[cpu] = InterruptCPU{raw.Count, raw.Assigned != 0}
			}
			interrupts = append(interrupts, i)
		}
		return nil
	})
	return interrupts, err
}
