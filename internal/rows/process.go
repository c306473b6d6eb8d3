package rows

import (
	"github.com/nbsysctl/nbsysctl/abi"
	"github.com/nbsysctl/nbsysctl/internal/record"
	"github.com/nbsysctl/nbsysctl/internal/special"
)

// Processes returns the rows of kern.proc2. It drops what some releases leave in a
// record from the one before it, which belongs to the reply and not to a process.
func (r *Reader) Processes() ([]Row, error) {
	if r.processes != nil {
		return r.processes, nil
	}
	s := r.Source(special.Processes, special.Processes.MIB)
	rows, err := s.request(special.EveryProcess, 0)
	var previous abi.KinfoProc2
	for _, row := range rows {
		rec := record.Decode[abi.KinfoProc2](s.Port, row.Data)
		if rec.Uvalid != 0 && rec.Ustart_sec == previous.Ustart_sec && rec.Ustart_usec == previous.Ustart_usec {
			// In exec or exit it may have got the other's start, memory and times. Alone it cannot.
			alone, _ := s.Whole(abi.KERN_PROC_PID, rec.Pid, int32(len(row.Data)), 1)
			copy(row.Data, alone)
		}
		if now := record.Decode[abi.KinfoProc2](s.Port, row.Data); Runs(&now) {
			clear(WaitMessage(row.Data))
		}
		previous = rec
	}
	r.processes = rows
	return rows, err
}

// IsZombie tells whether nothing is left of a process but its row.
func IsZombie(p *abi.KinfoProc2) bool {
	return p.Realstat == abi.SZOMB || p.Realstat == abi.SDYING || p.Realstat == abi.SDEAD
}

// Runs tells whether a process's most active thread is on a CPU or waits for one.
func Runs(p *abi.KinfoProc2) bool {
	return !IsZombie(p) && (p.Stat == abi.LSRUN || p.Stat == abi.LSONPROC)
}

// waitOffset is where p_wmesg starts in a kinfo_proc2, on every port.
const waitOffset = 392

// WaitMessage returns as much of p_wmesg as a record has.
func WaitMessage(data []byte) []byte {
	return data[min(waitOffset, len(data)):min(waitOffset+abi.KI_WMESGLEN, len(data))]
}
