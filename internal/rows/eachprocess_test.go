package rows_test

import (
	"testing"
	"testing/synctest"

	"github.com/nbsysctl/nbsysctl/abi"
	"github.com/nbsysctl/nbsysctl/internal/record"
	"github.com/nbsysctl/nbsysctl/internal/rows"
	"github.com/nbsysctl/nbsysctl/internal/special"
)

// A kernel lists its processes in kern.proc2, and leaves all else to other.
type kernel struct {
	processes []abi.KinfoProc2
	alone     []int32 // the pids that were asked for singly
	lookup    error   // the answer to that, if not nil
	other     func(abi.Request) (int, error)
}

func (k *kernel) Port() abi.Port { return abi.AMD64 }

func (k *kernel) Sysctl(r abi.Request) (int, error) {
	node, args := special.At(r.MIB)
	if node != special.Processes {
		return k.other(r)
	}
	if args[0] == abi.KERN_PROC_PID {
		k.alone = append(k.alone, args[1])
		if k.lookup != nil {
			return 0, k.lookup
		}
	}
	var reply []byte
	for _, p := range k.processes {
		if args[0] == abi.KERN_PROC_ALL || args[1] == p.Pid {
			reply, _ = record.Append(abi.AMD64, reply, &p)
		}
		if len(reply)+int(args[2]) > len(r.Old) {
			break
		}
	}
	return copy(r.Old, reply), nil
}

func living(count int32) (processes []abi.KinfoProc2) {
	for pid := range count {
		processes = append(processes, abi.KinfoProc2{Pid: 1 + pid, Realstat: abi.SACTIVE})
	}
	return processes
}

func TestEachProcessFailsOnlyIfNoneAnswers(t *testing.T) {
	for _, test := range []struct {
		answers []error // of each process
		size    int     // of each one's row
		rows    int
		want    error
	}{
		{nil, 1, 0, nil},
		{[]error{nil, abi.EPERM}, 1, 1, nil},
		{[]error{abi.EPERM, nil}, 1, 1, nil},
		{[]error{abi.EPERM, abi.EINVAL}, 1, 0, abi.EPERM},
		{[]error{nil, nil}, rows.MaxSize/2 - rows.Overhead, 2, nil},
		{[]error{nil, nil}, rows.MaxSize/2 - rows.Overhead + 1, 0, rows.ErrTooLarge},
	} {
		reader := rows.Reader{Kernel: &kernel{processes: living(int32(len(test.answers)))}}
		got, err := reader.Source(special.Mappings, special.Mappings.MIB).EachProcess(func(pid int32) ([]rows.Row, error) {
			if err := test.answers[pid-1]; err != nil {
				return nil, err
			}
			return []rows.Row{{Data: make([]byte, test.size)}}, nil
		})
		if len(got) != test.rows || err != test.want {
			t.Errorf("%+v: %d rows, %v", test, len(got), err)
		}
	}
}

// readMappings reads vm.proc, for which fail answers. It returns the tries for each pid, and the pids that were missed.
func readMappings(t *testing.T, k *kernel, fail func() error) (tries map[int32]int, missed []int32) {
	tries = map[int32]int{}
	k.other = func(r abi.Request) (int, error) {
		tries[r.MIB[3]]++
		return 0, fail()
	}
	synctest.Test(t, func(*testing.T) {
		reader := rows.Reader{Kernel: k, Secrets: true, Missed: func(pid, _ int32, _ error) { missed = append(missed, pid) }}
		_, _ = reader.Source(special.Mappings, special.Mappings.MIB).All()
	})
	return tries, missed
}

func TestOnlyABusyProcessIsWaitedFor(t *testing.T) {
	for _, test := range []struct {
		errno  abi.Errno
		now    abi.KinfoProc2 // the process, once it has been listed
		tries  int
		missed bool
	}{
		{abi.EBUSY, abi.KinfoProc2{Pid: 1}, 9, true},
		{abi.EAGAIN, abi.KinfoProc2{Pid: 1}, 9, true},
		{abi.EFAULT, abi.KinfoProc2{Pid: 1}, 9, true},
		{abi.ESRCH, abi.KinfoProc2{Pid: 1}, 9, true},
		{abi.EBUSY, abi.KinfoProc2{Pid: 1, Flag: abi.P_WEXIT}, 1, false},
		{abi.EBUSY, abi.KinfoProc2{Pid: 1, Realstat: abi.SZOMB}, 1, false},
		{abi.ESRCH, abi.KinfoProc2{Pid: 2}, 1, false},
		{abi.EINVAL, abi.KinfoProc2{Pid: 1}, 1, false},
		{abi.EPERM, abi.KinfoProc2{Pid: 1}, 1, true},
		{abi.EPERM, abi.KinfoProc2{Pid: 2}, 1, true},
	} {
		k := &kernel{processes: living(1)}
		tries, missed := readMappings(t, k, func() error {
			k.processes[0] = test.now
			return test.errno
		})
		if tries[1] != test.tries || (missed != nil) != test.missed {
			t.Errorf("%v, then pid %d with flags %#x in state %d: %d tries, missed %v", test.errno, test.now.Pid, test.now.Flag, test.now.Realstat, tries[1], missed)
		}
	}
}

func TestPatienceIsSharedByAllProcesses(t *testing.T) {
	tries, missed := readMappings(t, &kernel{processes: living(20)}, func() error { return abi.EBUSY })
	if tries[7] != 9 || tries[9] != 1 || len(missed) != 20 {
		t.Errorf("tries %v, missed %v", tries, missed)
	}
}

func TestAProcessThatCannotBeLookedUpIsNotTakenForGone(t *testing.T) {
	k := &kernel{processes: living(1), lookup: abi.EPERM}
	if _, missed := readMappings(t, k, func() error { return abi.EBUSY }); missed == nil {
		t.Error("its rows are left out without a word")
	}
}
