package serve

import (
	"github.com/nbsysctl/nbsysctl/abi"
	"github.com/nbsysctl/nbsysctl/internal/record"
	"github.com/nbsysctl/nbsysctl/internal/release"
	"github.com/nbsysctl/nbsysctl/internal/rows"
	"github.com/nbsysctl/nbsysctl/internal/special"
)

func init() { handlers[special.Processes] = handler{serve: serveProcesses, unset: unsetOfProcess} }

// ProcessSlack is the bytes that a probe adds.
var ProcessSlack = &Fact{"process_slack", func(r *release.Release, port abi.Port) int64 { return r.ProcessSlack[port] }}

func unsetOfProcess(port abi.Port, data []byte) []string {
	p, unset := record.Decode[abi.KinfoProc2](port, data), []string{"p_forw", "p_back"}
	if p.Realstat == abi.SZOMB {
		unset = append(unset, "p_addr", "p_wchan")
	}
	if p.Tsess == 0 {
		unset = append(unset, "p_tsess")
	}
	return unset
}

func serveProcesses(c Call) (int, error) {
	if len(c.Args) != 4 || c.Args[0] < abi.KERN_PROC_ALL || c.Args[0] > abi.KERN_PROC_RGID {
		return c.refuse(abi.EINVAL)
	}
	// Kernel quirk: a write is ignored, and size and count are unsigned.
	a := array{size: int64(uint32(c.Args[2])), count: int64(uint32(c.Args[3]))}
	op, arg := c.Args[0], c.Args[1]
	var lastWait []byte
	for i := range c.real.listed(op, arg, c.Facts.ZombiesFirst) {
		if c.curtained(&c.real.processes[i]) {
			continue
		}
		start, data := a.copied, c.set.Rows[i].Data
		c.add(&a, data)
		// Kernel quirk: see release.Facts.StaleWaits.
		if c.Facts.StaleWaits && c.real.processes[i].runs && lastWait != nil {
			copy(rows.WaitMessage(c.Old[start:a.copied]), lastWait)
		} else {
			lastWait = rows.WaitMessage(data)
		}
	}
	return c.end(&a, c.fact(ProcessSlack))
}

// listed yields the places of the processes that an operation selects.
func (s *Set) listed(op, arg int32, zombiesFirst bool) func(yield func(int) bool) {
	return func(yield func(int) bool) {
		if p := s.living[arg]; p != nil && op == abi.KERN_PROC_PID {
			yield(p.place)
			return
		}
		for _, early := range [...]bool{true, false} {
			for i := range s.processes {
				p := &s.processes[i]
				if early == (p.Zombie && zombiesFirst) && (op == abi.KERN_PROC_ALL || p.ids[op] == arg) && !yield(i) {
					return
				}
			}
		}
	}
}
