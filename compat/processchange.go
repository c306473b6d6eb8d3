package compat

import (
	"fmt"
	"maps"
	"slices"

	"github.com/nbsysctl/nbsysctl/abi"
	"github.com/nbsysctl/nbsysctl/compat/internal/serve"
)

// ChangeProcesses ends some processes and starts others, all at one instant.
// start has the new processes' rows of kern.proc2 and of the other tables whose
// rows belong to processes. They go in front of the old rows, and a new process
// ends any other with its pid. Its cost does not grow with the number of other
// processes, as that of [Kernel.SetTables] does. After an error no table has changed.
func (k *Kernel) ChangeProcesses(end []int32, start map[string][]Row) error {
	k.mu.Lock()
	defer k.mu.Unlock()
	sets, err := k.newTables(start)
	if err != nil {
		return err
	}
	ended := make(map[int32]bool, len(end))
	for _, pid := range end {
		ended[pid] = true
	}
	for _, name := range slices.Sorted(maps.Keys(sets)) {
		if !sets[name].Node.OfProcesses() {
			return fmt.Errorf("set table %s: its rows do not belong to processes: %w", name, abi.EINVAL)
		}
		for _, p := range sets[name].All() {
			ended[p.PID] = true
		}
	}
	added := map[*Node]*serve.Set{}
	for name, set := range sets {
		if n, err := k.find(name); err == nil && n.table != nil {
			added[n] = set
			delete(sets, name)
		}
	}
	changed := map[*Node]*serve.Set{}
	k.root.eachTable(func(n *Node) {
		if err != nil || !n.table.Node.OfProcesses() {
			return
		}
		if changed[n], err = n.table.Change(k.port, ended, added[n]); err != nil {
			err = fmt.Errorf("set table %v: %w", n, err)
		}
	})
	if err == nil {
		err = k.install(sets) // the tables that had no rows
	}
	if err != nil {
		return err
	}
	for n, set := range changed {
		n.table = set // a plain read of these tables does not depend on their rows
	}
	return nil
}
