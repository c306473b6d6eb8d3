package stock_test

import (
	"errors"
	"slices"
	"strings"
	"testing"
	"time"

	"github.com/nbsysctl/nbsysctl/abi"
	"github.com/nbsysctl/nbsysctl/compat/stock"
	"github.com/nbsysctl/nbsysctl/mibinfo"
	"github.com/nbsysctl/nbsysctl/mibinfo/tables"
)

func TestProcessesFitTheRecordedCounters(t *testing.T) {
	for _, port := range abi.Ports() {
		c := mibinfo.New(stock.New(stock.Options{Release: "7.99.10", Port: port}))
		procs, procErr := tables.Processes(c)
		cpu, cpuErr := tables.TotalCPU(c)
		mem, memErr := tables.MemoryUsage(c)
		boot, bootErr := tables.BootTime(c)
		if err := errors.Join(procErr, cpuErr, memErr, bootErr); err != nil || len(procs) != 6 {
			t.Fatalf("%v: %d processes, %v", port, len(procs), err)
		}
		var user, system time.Duration
		var resident uint64
		for _, p := range procs {
			user, system, resident = user+p.UserTime, system+p.SystemTime, resident+p.Resident
			threads, _ := tables.Threads(c, p.PID)
			parent, err := tables.FindProcess(c, p.PPID)
			if age := p.Start.Sub(boot); err != nil || parent.Start.After(p.Start) || len(threads) != p.Threads || age < -time.Microsecond || age > cpu.Idle {
				t.Errorf("%v: %s has %d threads, and started %v after boot: %v", port, p.Name, len(threads), age, err)
			}
		}
		if user > cpu.User || system > cpu.System || resident > mem.Active {
			t.Errorf("%v: the processes use %v, %v and %d bytes", port, user, system, resident)
		}
	}
}

func TestEverySocketHasADescriptorAndEveryDiskAName(t *testing.T) {
	for _, port := range abi.Ports() {
		c := mibinfo.New(stock.New(stock.Options{Release: "7.99.10", Port: port}))
		sockets, _ := tables.Sockets(c)
		files, _ := tables.AllFiles(c)
		files = slices.DeleteFunc(files, func(f tables.File) bool { return f.Type != tables.FileSocket })
		for _, s := range sockets {
			files = slices.DeleteFunc(files, func(f tables.File) bool { return f.SocketID == s.ID })
		}
		disks, _ := tables.Disks(c)
		names, _ := c.String("hw.disknames")
		interfaces, _ := tables.Interfaces(c)
		drivers, _ := tables.Drivers(c)
		if len(sockets) != 6 || len(files) != 0 || len(interfaces) != 2 || len(drivers) < 100 ||
			!slices.EqualFunc(disks, strings.Fields(names), func(d tables.Disk, name string) bool { return d.Name == name }) {
			t.Errorf("%v: %d sockets, %d stray descriptors, %d interfaces, %d drivers, %d disks for %q",
				port, len(sockets), len(files), len(interfaces), len(drivers), len(disks), names)
		}
	}
}
