package compat_test

import (
	"math/rand/v2"
	"reflect"
	"runtime"
	"slices"
	"sync"
	"testing"

	"github.com/nbsysctl/nbsysctl/abi"
	"github.com/nbsysctl/nbsysctl/compat"
	"github.com/nbsysctl/nbsysctl/compat/compattest"
	"github.com/nbsysctl/nbsysctl/compat/snapshot"
	"github.com/nbsysctl/nbsysctl/compat/stock"
	"github.com/nbsysctl/nbsysctl/internal/pace"
	"github.com/nbsysctl/nbsysctl/internal/testkit"
	"github.com/nbsysctl/nbsysctl/mibinfo"
	"github.com/nbsysctl/nbsysctl/mibinfo/tables"
)

func worker(pid, generation int) compattest.Process {
	return compattest.Process{
		Process: tables.Process{PID: pid, PPID: generation}, Args: []string{"worker"}, Files: []tables.File{{FD: generation}},
		Limits: []tables.Limit{{Name: "descriptors", Soft: uint64(generation), Hard: 9999}},
	}
}

// However changes and reads are mixed, the tables are those of the processes that are left.
func TestChangesGiveWhatSettingGives(t *testing.T) {
	random := rand.New(rand.NewPCG(1, 2))
	changed, set := compattest.Boot(t, stock.Options{}), compattest.Boot(t, stock.Options{})
	changed.SetProcesses()
	var left []compattest.Process
	for step := range 300 {
		pid := 2 + random.IntN(12)
		left = slices.DeleteFunc(left, func(p compattest.Process) bool { return p.PID == pid })
		if random.IntN(3) == 0 {
			changed.RemoveProcesses(pid)
		} else {
			left = slices.Insert(left, 0, worker(pid, step))
			changed.AddProcesses(left[0])
		}
		if random.IntN(8) == 0 {
			set.SetProcesses(left...)
			if !reflect.DeepEqual(changed.Kernel.Tables(), set.Kernel.Tables()) {
				t.Fatalf("after step %d the tables differ", step)
			}
		}
	}
}

func TestAChangeReachesNoClone(t *testing.T) {
	m := compattest.Boot(t, stock.Options{})
	m.AddProcesses(worker(42, 1))
	clone, err := m.Kernel.Clone(compat.Options{})
	testkit.WantErr(t, "clone", err, nil)
	m.RemoveProcesses(42)
	wantInt(t, clone, "proc.42.rlimit.descriptors.soft", 1)
	if got, want := len(clone.Tables()["kern.proc2"]), len(m.Kernel.Tables()["kern.proc2"])+1; got != want {
		t.Errorf("the clone has %d processes, want %d", got, want)
	}
}

func TestChangesAndReadsAtOnce(t *testing.T) {
	m := compattest.Boot(t, stock.Options{Release: "11.0"})
	before := len(m.Kernel.Tables()["kern.proc2"])
	var wg sync.WaitGroup
	for pid := 1000; pid < 1004; pid++ {
		wg.Go(func() {
			user := mibinfo.New(m.Kernel.As(compat.Caller{UID: 1000}))
			for generation := range 20 {
				m.AddProcesses(worker(pid, generation))
				if files, err := tables.Files(user, pid); err != nil || len(files) != 1 || files[0].FD != generation {
					t.Errorf("process %d, generation %d: %v, %v", pid, generation, files, err)
				}
			}
		})
	}
	wg.Wait()
	if got := len(m.Kernel.Tables()["kern.proc2"]); got != before+4 {
		t.Errorf("%d processes became %d", before, got)
	}
}

func TestAFailedChangeChangesNothing(t *testing.T) {
	k := stock.New(stock.Options{})
	half := map[string][]compat.Row{"kern.proc_args": {{PID: 1, Kind: abi.KERN_PROC_ENV, Data: make([]byte, compat.MaxValueSize/2)}}}
	testkit.WantErr(t, "half the limit", k.ChangeProcesses(nil, half), nil)
	before := k.Tables()
	if err := k.ChangeProcesses([]int32{388}, half); err == nil {
		t.Error("rows over the limit were taken")
	}
	testkit.WantErr(t, "disks", k.ChangeProcesses([]int32{388}, map[string][]compat.Row{"hw.iostats": nil}), abi.EINVAL)
	if !reflect.DeepEqual(k.Tables(), before) {
		t.Error("the tables have changed")
	}
	testkit.WantErr(t, "in place of the first half", k.ChangeProcesses([]int32{1}, half), nil)
}

func addOneAtATime(t testing.TB, count int) *compat.Kernel {
	m := compattest.Boot(t, stock.Options{Release: "11.0"})
	for i := range count {
		m.AddProcesses(worker(1000+i, i))
	}
	if got := len(m.Kernel.Tables()["kern.proc2"]); got < count {
		t.Fatalf("%d processes, want %d", got, count)
	}
	return m.Kernel
}

func TestAddingAProcessDoesNotCopyTheOthers(t *testing.T) {
	allocated := func(count int) uint64 {
		var before, after runtime.MemStats
		runtime.ReadMemStats(&before)
		addOneAtATime(t, count)
		runtime.ReadMemStats(&after)
		return after.TotalAlloc - before.TotalAlloc
	}
	addOneAtATime(t, 0) // the first machine is unpacked
	if few, many := allocated(50), allocated(500); many > 12*few {
		t.Errorf("50 processes allocate %d bytes, and 500 allocate %d", few, many)
	}
}

// Each reports the time for 8,000 processes over that for 800.
func BenchmarkManyProcesses(b *testing.B) {
	b.Run("AddProcesses", func(b *testing.B) {
		pace.Compare(b, func() { addOneAtATime(b, 8000) }, pace.Other{Name: "tenth", Work: func() { addOneAtATime(b, 800) }})
	})
	b.Run("Capture", func(b *testing.B) {
		capture := func(count int) func() {
			k := addOneAtATime(b, count).As(compat.Caller{}) // through requests, as from a real kernel
			return func() {
				_, _, err := snapshot.Capture(k, snapshot.CaptureOptions{Secrets: true})
				testkit.WantErr(b, "capture", err, nil)
			}
		}
		pace.Compare(b, capture(8000), pace.Other{Name: "tenth", Work: capture(800)})
	})
}
