package table

import (
	"cmp"
	"errors"
	"time"

	"github.com/nbsysctl/nbsysctl/abi"
	"github.com/nbsysctl/nbsysctl/internal/record"
)

// eachProcess gathers the rows of every living process that answers. It fails if none does.
func (s *source) eachProcess(read func(pid int32) ([]Row, error)) (rows []Row, failure error) {
	set, err := s.Processes()
	if err != nil {
		return nil, err
	}
	answered, total := false, 0
	for p := range set.Living() {
		s.pid = &p.PID
		own, err := read(p.PID)
		answered, failure = answered || err == nil, cmp.Or(failure, err)
		for _, row := range own {
			row.PID = p.PID
			rows, total = append(rows, row), total+len(row.Data)+rowOverhead
		}
		if total > MaxSize {
			return nil, errTooLarge
		}
	}
	if answered || failure == nil {
		return rows, nil
	}
	return nil, failure
}

// The waits for a process that is in the middle of exec: they double up to the
// longest, and a Reader has only so much patience for all processes together.
const (
	longestPause = 128 * time.Millisecond
	patience     = 2 * time.Second
)

// fetch reads one reply. If that is about a process, it waits while the process
// is busy, and tells Missed of a failure that leaves something out.
func (s *source) fetch(q record.Query, mib []int32) ([]byte, error) {
	for pause := time.Millisecond; ; pause *= 2 {
		reply, err := q.Bytes(s.Kernel, mib, nil)
		errno, _ := errors.AsType[abi.Errno](err)
		busy := errno == abi.EBUSY || errno == abi.EAGAIN || errno == abi.EFAULT || errno == abi.ESRCH
		switch {
		case err == nil, s.pid == nil:
			return reply, err
		case errno == abi.EINVAL, errno == abi.ENOENT, busy && s.hasExited(*s.pid):
			return nil, err // there is nothing to read
		case !busy || pause > longestPause || s.waited > patience:
			if s.Missed != nil {
				s.Missed(err)
			}
			return nil, err
		}
		time.Sleep(pause)
		s.waited += pause
	}
}

// hasExited tells whether a process has gone, or begun to, since it was listed.
func (s *source) hasExited(pid int32) bool {
	size := new(abi.KinfoProc2).Size(s.port)
	reply, err := record.Query{}.Bytes(s.Kernel, []int32{abi.CTL_KERN, abi.KERN_PROC2, abi.KERN_PROC_PID, pid, int32(size), 1}, nil)
	exiting := record.Decode[abi.KinfoProc2](s.port, reply).Flag&abi.P_WEXIT != 0
	return err == nil && (len(reply) == 0 || exiting || decodeProcess(s.port, Row{Data: reply}).Zombie)
}
