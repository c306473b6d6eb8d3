package table

import (
	"github.com/nbsysctl/nbsysctl/abi"
	"github.com/nbsysctl/nbsysctl/internal/record"
	"github.com/nbsysctl/nbsysctl/internal/release"
)

// Processes is kern.proc2: operation, argument, size, count.
var Processes = register(&Table{
	names:     []string{"kern.proc2"},
	typ:       abi.CTLTYPE_NODE,
	record:    layoutOf[abi.KinfoProc2](),
	args:      func(size, _ int32) []int32 { return []int32{abi.KERN_PROC_ALL, 0, size, everyRow} },
	short:     reportsCopied,
	serve:     serveProcesses,
	process:   decodeProcess,
	read:      readProcesses,
	facts:     []*fact{processSlack, addressesHashed},
	addresses: addressesOf(processAddresses),
})

var processSlack = &fact{
	name:     "process_slack",
	recorded: func(r *release.Release, port abi.Port) int64 { return r.ProcessSlack[port] },
	measure:  slack,
}

func processAddresses(p *abi.KinfoProc2) []*uint64 {
	members := []*uint64{&p.Paddr, &p.Fd, &p.Cwdi, &p.Stats, &p.Limit, &p.Vmspace, &p.Sigacts, &p.Sess, &p.Ru, &p.Tracep}
	if p.Realstat != abi.SZOMB {
		members = append(members, &p.Addr, &p.Wchan)
	}
	if p.Tsess != 0 {
		members = append(members, &p.Tsess)
	}
	return members
}

// waitOffset is where p_wmesg starts in a kinfo_proc2, on every port.
const waitOffset = 392

// waitMessage returns as much of p_wmesg as a record has.
func waitMessage(data []byte) []byte {
	return data[min(waitOffset, len(data)):min(waitOffset+abi.KI_WMESGLEN, len(data))]
}

// readProcesses drops what some releases leave in a record from the one before it,
// which belongs to the reply and not to a process.
func readProcesses(s *source, _ int32) ([]Row, error) {
	rows, err := s.request(0)
	var previous abi.KinfoProc2
	for _, row := range rows {
		rec := record.Decode[abi.KinfoProc2](s.port, row.Data)
		if rec.Uvalid != 0 && rec.Ustart_sec == previous.Ustart_sec && rec.Ustart_usec == previous.Ustart_usec {
			// In exec or exit it may have got the other's start, memory and times. Alone it cannot.
			alone, _ := s.whole(abi.KERN_PROC_PID, rec.Pid, int32(len(row.Data)), 1)
			copy(row.Data, alone)
		}
		if p := decodeProcess(s.port, row); p.runs() {
			clear(waitMessage(row.Data))
		}
		previous = rec
	}
	return rows, err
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
		// Kernel quirk: see release.Release.StaleWaits.
		if c.Facts.StaleWaits && c.real.processes[i].runs() && lastWait != nil {
			copy(waitMessage(c.Old[start:a.copied]), lastWait)
		} else {
			lastWait = waitMessage(data)
		}
	}
	return c.end(&a, c.fact(processSlack))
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
