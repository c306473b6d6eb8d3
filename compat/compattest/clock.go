package compattest

import (
	"fmt"
	"sync"
	"sync/atomic"
	"time"

	"github.com/nbsysctl/nbsysctl/abi"
	"github.com/nbsysctl/nbsysctl/mibinfo/tables"
)

// A clock is how time passes on a machine.
type clock struct {
	bootIsSet atomic.Bool // the test has chosen the boot time
	runs      atomic.Bool

	mu       sync.Mutex // guards what follows, and is held while the kernel changes
	workload Workload   // while it runs
	at       time.Time  // how far it has run
	rest     remainders
}

// Advance lets a time pass under a workload, and returns at once. The clock and
// the uptime move by d, and the counters by d times their rates. The load
// averages and each process's CPUPercent approach the workload as slowly as a
// kernel's do. Many short steps come to the same as one long one.
func (m *Machine) Advance(d time.Duration, w Workload) {
	m.t.Helper()
	if d < 0 {
		m.must(fmt.Errorf("a machine cannot advance by %v: time does not run backwards", d))
		return
	}
	m.must(w.check(m.reader()))
	m.change(func() error {
		m.pass(d, &w)
		return nil
	})
}

// Run makes the machine follow [time.Now] under a workload, until the next Run
// gives it another. In a bubble of [testing/synctest], a time.Sleep of an hour
// thus advances it by an hour, also for a monitor that runs on a ticker.
//
// The first Run sets the machine's clock to time.Now. The boot and the starts of
// its processes move along, unless [Machine.SetBootTime] has been called.
//
// Run starts no goroutine: the machine catches up whenever its clients or its
// methods use it, which calls on its Kernel do not. A process, interface or
// drive that is removed drops out of the workload.
func (m *Machine) Run(w Workload) {
	m.t.Helper()
	m.must(w.check(m.reader()))
	m.change(func() error {
		if !m.clock.runs.Swap(true) {
			m.clock.at = time.Now()
			m.still().setClock(m.clock.at, !m.clock.bootIsSet.Load())
		}
		m.clock.workload = w.clone()
		return nil
	})
}

// catchUp brings a running machine to the present.
func (m *Machine) catchUp() {
	if m.clock.runs.Load() {
		m.change(func() error { return nil })
	}
}

// change calls a function that changes the kernel, at the present and while no
// time passes. That must not call the machine's own methods.
func (m *Machine) change(f func() error) {
	m.t.Helper()
	m.clock.mu.Lock()
	defer m.clock.mu.Unlock()
	if now := time.Now(); m.clock.runs.Load() && now.After(m.clock.at) {
		m.pass(now.Sub(m.clock.at), &m.clock.workload)
		m.clock.at = now
	}
	m.must(f())
}

// still returns a machine of the same kernel, whose fixtures do not wait for m's clock.
func (m *Machine) still() *Machine { return New(m.t, m.Kernel) }

// setClock sets the time, and with all moves what has happened since the boot too.
func (m *Machine) setClock(now time.Time, all bool) {
	ntp, err := tables.NTPTime(m.Client)
	if err != nil {
		return // the machine has no clock
	}
	was, by := ntp.Time, now.Sub(ntp.Time)
	ntp.Time = now
	m.SetNTPTime(ntp)
	boot, err := tables.BootTime(m.Client)
	if err != nil || !all {
		return
	}
	m.SetBootTime(boot.Add(by))
	m.editProcesses(func(rec *abi.KinfoProc2) {
		// A start outside the machine's life is the test's own. The kernel's first
		// processes are a little older than its boot.
		start := time.Unix(int64(rec.Ustart_sec), 1000*int64(rec.Ustart_usec))
		if rec.Uvalid != 0 && start.After(boot.Add(-time.Minute)) && !start.After(was) {
			rec.Ustart_sec, rec.Ustart_usec = timeval(start.Add(by).Sub(time.Unix(0, 0)))
		}
	})
}
