package compattest

import (
	"fmt"
	"maps"
	"math"
	"slices"
	"strings"

	"github.com/nbsysctl/nbsysctl/mibinfo"
	"github.com/nbsysctl/nbsysctl/mibinfo/tables"
)

// A Workload says what a machine does while time passes. Amounts are for one
// second. The zero Workload is an idle machine.
type Workload struct {
	// CPU is how busy the online CPUs are, from 0 to 1. It defaults to what
	// Processes use.
	CPU float64

	// System is the part of the busy time that is spent in the kernel, from 0 to
	// 1. The rest is user time.
	System float64

	// Processes is how many CPUs a process uses, by its PID: 0.5 is half of one.
	Processes map[int]float64

	// Interfaces and Disks go by name, such as "wm0" and "wd0".
	Interfaces map[string]Traffic
	Disks      map[string]DiskIO

	// FileSystems is by how many bytes the files grow, by where the file system is
	// mounted. A negative number frees space. One that is full stays full.
	FileSystems map[string]float64

	// Protocols raises the counters of [tables.ProtocolCounters], such as "tcp.accepts".
	Protocols map[string]float64

	// These raise the counters of [tables.SystemActivity].
	Forks, ContextSwitches, PageFaults, SystemCalls, Interrupts float64
}

// Traffic is what passes an interface in a second. The packets default to the
// bytes divided by the MTU.
type Traffic struct {
	BytesIn, BytesOut     float64
	PacketsIn, PacketsOut float64
	ErrorsIn, ErrorsOut   float64
	DropsIn, DropsOut     float64
}

// DiskIO is what a drive does in a second. The transfers default to one for
// every 64 KiB.
type DiskIO struct {
	BytesRead, BytesWritten float64
	Reads, Writes           float64

	// Busy is the part of the time in which a transfer is under way, from 0 to 1.
	Busy float64
}

func (w Workload) clone() Workload {
	w.Processes, w.Interfaces, w.Disks = maps.Clone(w.Processes), maps.Clone(w.Interfaces), maps.Clone(w.Disks)
	w.FileSystems, w.Protocols = maps.Clone(w.FileSystems), maps.Clone(w.Protocols)
	return w
}

// processCPUs returns how many CPUs the processes use together.
func (w *Workload) processCPUs() (sum float64) {
	for _, pid := range slices.Sorted(maps.Keys(w.Processes)) { // a sum of floats depends on its order
		sum += w.Processes[pid]
	}
	return sum
}

// maxRate is far above any machine's, and keeps a counter's growth within an int64.
const maxRate = 1e15

// check refuses a workload that the machine cannot have.
func (w *Workload) check(c *mibinfo.Client) error {
	var faults []string
	within := func(most float64, what string, amounts ...float64) {
		for _, amount := range amounts {
			if !(amount >= 0 && amount <= most) {
				faults = append(faults, fmt.Sprintf("%s is %v, which is not from 0 to %v", what, amount, most))
			}
		}
	}
	need := func(has bool, what, fixture string) {
		if !has {
			faults = append(faults, fmt.Sprintf("the machine has no %s: %s", what, fixture))
		}
	}
	within(1, "CPU", w.CPU)
	within(1, "System", w.System)
	within(maxRate, "an amount of activity", w.Forks, w.ContextSwitches, w.PageFaults, w.SystemCalls, w.Interrupts)
	if w.hasActivity() {
		_, err := tables.SystemActivity(c)
		need(err == nil, "vm.uvmexp2", "SetMemory gives it one")
	}

	// A table that cannot be read has none of the names.
	cpus, _ := tables.CPUs(c)
	need(len(cpus) > 0 || w.CPU == 0 && len(w.Processes) == 0, "CPU", "SetCPUs gives it one")
	if room := float64(online(cpus)); len(cpus) > 0 {
		if w.CPU != 0 {
			room *= w.CPU
		}
		if used := w.processCPUs(); used > room+rounding {
			faults = append(faults, fmt.Sprintf("the processes use %.4g CPUs, and only %.4g are busy: raise CPU, or add some with SetCPUs", used, room))
		}
	}
	for pid, share := range w.Processes {
		p, err := tables.FindProcess(c, pid)
		need(err == nil && p.PID == pid && p.State != tables.Zombie, fmt.Sprint("living process ", pid), "AddProcesses starts one")
		within(math.MaxInt32, fmt.Sprint("the share of process ", pid), share)
	}
	interfaces, _ := tables.Interfaces(c)
	for name, t := range w.Interfaces {
		need(slices.ContainsFunc(interfaces, func(ifc tables.Interface) bool { return ifc.Name == name }), "interface "+name, "SetInterfaces gives it one")
		within(maxRate, "an amount of "+name, t.BytesIn, t.BytesOut, t.PacketsIn, t.PacketsOut, t.ErrorsIn, t.ErrorsOut, t.DropsIn, t.DropsOut)
	}
	disks, _ := tables.Disks(c)
	for name, io := range w.Disks {
		need(slices.ContainsFunc(disks, func(d tables.Disk) bool { return d.Name == name }), "drive "+name, "SetDisks gives it one")
		within(maxRate, "an amount of "+name, io.BytesRead, io.BytesWritten, io.Reads, io.Writes)
		within(1, "Busy of "+name, io.Busy)
	}
	for dir, rate := range w.FileSystems {
		mounts, _ := tables.FileSystems(c)
		need(slices.ContainsFunc(mounts, func(f tables.FileSystem) bool { return f.Path == dir }), "file system on "+dir, "SetFileSystems gives it one")
		within(maxRate, "the growth of "+dir, math.Abs(rate))
	}
	for name, rate := range w.Protocols {
		_, _, has := protocolCounter(c, name)
		need(has, "counter "+name, `a name is like "tcp.accepts"`)
		within(maxRate, name, rate)
	}
	if faults == nil {
		return nil
	}
	slices.Sort(faults)
	return fmt.Errorf("workload: %s", strings.Join(faults, "; "))
}

func (w *Workload) hasActivity() bool {
	return max(w.Forks, w.ContextSwitches, w.PageFaults, w.SystemCalls, w.Interrupts) > 0
}

// protocolCounter returns the protocol of a name such as "tcp.accepts", and the key there.
func protocolCounter(c *mibinfo.Client, name string) (stats tables.ProtocolStats, key string, has bool) {
	protocol, key, _ := strings.Cut(name, ".")
	if list, err := tables.ProtocolCounters(c, tables.Protocol(protocol)); err == nil {
		stats = list[0]
	}
	_, has = stats.Counters[key]
	return stats, key, has
}

// online counts the CPUs that are not known to be offline.
func online(cpus []tables.CPUTimes) (count int) {
	for _, cpu := range cpus {
		if cpu.Status != tables.CPUOffline {
			count++
		}
	}
	return count
}
