package rows

import (
	"cmp"
	"errors"
	"time"

	"github.com/nbsysctl/nbsysctl/abi"
	"github.com/nbsysctl/nbsysctl/internal/record"
	"github.com/nbsysctl/nbsysctl/internal/special"
)

// EachProcess gathers the rows of every living process that answers. It fails if none does.
func (s *Source) EachProcess(read func(pid int32) ([]Row, error)) (rows []Row, failure error) {
	processes, err := s.Processes()
	if err != nil {
		return nil, err
	}
	answered, total := false, 0
	for _, process := range processes {
		p := record.Decode[abi.KinfoProc2](s.Port, process.Data)
		if IsZombie(&p) {
			continue
		}
		s.pid = new(p.Pid)
		own, err := read(p.Pid)
		answered, failure = answered || err == nil, cmp.Or(failure, err)
		for _, row := range own {
			row.PID = p.Pid
			rows = append(rows, row)
		}
		if total += Size(own); total > MaxSize {
			return nil, ErrTooLarge
		}
	}
	if !answered {
		return nil, failure
	}
	return rows, nil
}

// The waits for a process that is in the middle of exec: they double up to the
// longest, and a Reader has only so much patience for all processes together.
const (
	longestPause = 128 * time.Millisecond
	patience     = 2 * time.Second
)

// fetch reads one reply, which has rows of this kind. If that is about a process,
// it waits while the process is busy, and tells Missed of a failure that leaves
// something out.
func (s *Source) fetch(mib []int32, kind int32) ([]byte, error) {
	for pause := time.Millisecond; ; pause *= 2 {
		reply, err := record.Query{Port: s.Port, Node: s.Node, Max: 2 * MaxSize}.Bytes(s.Kernel, mib, nil)
		errno, _ := errors.AsType[abi.Errno](err)
		busy := errno == abi.EBUSY || errno == abi.EAGAIN || errno == abi.EFAULT || errno == abi.ESRCH
		switch {
		case err == nil, s.pid == nil:
			return reply, err
		case errno == abi.EINVAL, errno == abi.ENOENT, busy && s.hasExited(*s.pid):
			return nil, err // there is nothing to read
		case !busy || pause > longestPause || s.waited > patience:
			if s.Missed != nil {
				s.Missed(*s.pid, kind, err)
			}
			return nil, err
		}
		time.Sleep(pause)
		s.waited += pause
	}
}

// hasExited tells whether a process has gone, or begun to, since it was listed.
func (r *Reader) hasExited(pid int32) bool {
	s := r.Source(special.Processes, special.Processes.MIB)
	reply, err := s.Whole(abi.KERN_PROC_PID, pid, int32(s.Node.Layout.RowSize(s.Port)), 1)
	p := record.Decode[abi.KinfoProc2](s.Port, reply)
	return err == nil && (len(reply) == 0 || p.Flag&abi.P_WEXIT != 0 || IsZombie(&p))
}
