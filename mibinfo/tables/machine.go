package tables

import (
	"runtime"
	"sync"
	"sync/atomic"
	"weak"

	"github.com/nbsysctl/nbsysctl/mibinfo"
)

// A machine is what we remember of one client's kernel, so that reading the
// process table again takes one system call.
type machine struct {
	pageSize  atomic.Uint64
	processes atomic.Int32 // in the last whole table
}

var machines = struct {
	sync.Mutex
	of map[weak.Pointer[mibinfo.Client]]*machine
}{of: map[weak.Pointer[mibinfo.Client]]*machine{}}

func machineOf(c *mibinfo.Client) *machine {
	key := weak.Make(c)
	machines.Lock()
	defer machines.Unlock()
	m := machines.of[key]
	if m == nil {
		m = new(machine)
		machines.of[key] = m
		runtime.AddCleanup(c, forgetMachine, key)
	}
	return m
}

func forgetMachine(key weak.Pointer[mibinfo.Client]) {
	machines.Lock()
	defer machines.Unlock()
	delete(machines.of, key)
}

// pageSize returns hw.pagesize, which never changes while a kernel runs.
func pageSize(c *mibinfo.Client) (uint64, error) {
	m := machineOf(c)
	if size := m.pageSize.Load(); size != 0 {
		return size, nil
	}
	size, err := c.Uint("hw.pagesize")
	m.pageSize.Store(size)
	return size, err
}
