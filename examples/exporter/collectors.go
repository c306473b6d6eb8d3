package main

import (
	"slices"
	"strconv"
	"time"

	"github.com/nbsysctl/nbsysctl/mibinfo/tables"
)

// collectors have the names of node_exporter's.
var collectors = map[string]func(scrape) error{
	"boottime": bootTime, "cpu": cpus, "diskstats": disks, "dmi": hardware, "filesystem": fileSystems, "hwmon": hardwareMonitors,
	"loadavg": load, "meminfo": memory, "netdev": interfaces, "powersupplyclass": powerSupplies, "stat": activity, "swap": swap,
	"time": clock, "timex": clockSync, "uname": uname,
}

func unixSeconds(t time.Time) float64 { return float64(t.UnixMicro()) / 1e6 }

func bootTime(s scrape) error {
	boot, err := tables.BootTime(s.client)
	if err != nil {
		return err
	}
	s.gauge("node_boot_time_seconds", "Unix time of the boot.", unixSeconds(boot))
	return nil
}

func clock(s scrape) error {
	now, err := tables.NTPTime(s.client)
	if err != nil {
		return err
	}
	s.gauge("node_time_seconds", "Unix time by the machine's clock.", unixSeconds(now.Time))
	s.gauge("node_timex_tai_offset_seconds", "How far atomic time is ahead of UTC.", now.TAIOffset.Seconds())
	return nil
}

func clockSync(s scrape) error {
	t, err := tables.ClockSync(s.client)
	if err != nil {
		return err
	}
	s.gauge("node_timex_sync_status", "Whether a time daemon keeps the clock right.", oneIf(t.Synchronized))
	s.gauge("node_timex_offset_seconds", "The clock's offset from its reference.", t.Offset.Seconds())
	s.gauge("node_timex_frequency_adjustment_ratio", "The factor by which the clock's frequency is corrected.", 1+t.FrequencyPPM/1e6)
	s.gauge("node_timex_maxerror_seconds", "The bound on the clock's error.", t.MaxError.Seconds())
	s.gauge("node_timex_estimated_error_seconds", "The estimate of the clock's error.", t.EstimatedError.Seconds())
	s.gauge("node_timex_loop_time_constant", "The time constant of the phase-locked loop.", float64(t.TimeConstant))
	s.gauge("node_timex_status", "The status bits of ntp_adjtime(2).", float64(t.Raw.Status))
	return nil
}

func cpus(s scrape) error {
	list, err := tables.CPUs(s.client)
	for i, cpu := range list {
		id := strconv.Itoa(i)
		if cpu.Status != tables.CPUUnknown {
			s.gauge("node_cpu_online", "Whether a CPU is online.", oneIf(cpu.Status == tables.CPUOnline), "cpu", id)
		}
		if cpu.Status == tables.CPUOffline {
			continue // its idle time would make the machine look less busy
		}
		for mode, spent := range map[string]time.Duration{"user": cpu.User, "nice": cpu.Nice, "system": cpu.System, "interrupt": cpu.Interrupt, "idle": cpu.Idle} {
			s.counter("node_cpu_seconds_total", "Time that a CPU has spent in a mode.", spent.Seconds(), "cpu", id, "mode", mode)
		}
	}
	return err
}

func load(s scrape) error {
	l, err := tables.LoadAverage(s.client)
	if err != nil {
		return err
	}
	s.gauge("node_load1", "The load over 1 minute.", l.One)
	s.gauge("node_load5", "The load over 5 minutes.", l.Five)
	s.gauge("node_load15", "The load over 15 minutes.", l.Fifteen)
	return nil
}

func activity(s scrape) error {
	a, err := tables.SystemActivity(s.client)
	if err != nil {
		return err
	}
	s.counter("node_context_switches_total", "Context switches.", float64(a.ContextSwitches))
	s.counter("node_forks_total", "Processes that were started.", float64(a.Forks))
	s.counter("node_intr_total", "Interrupts.", float64(a.Interrupts))
	threads, err := tables.VMTotals(s.client)
	if err != nil {
		return err
	}
	s.gauge("node_procs_running", "Threads that can run.", float64(threads.Runnable))
	s.gauge("node_procs_blocked", "Threads in a wait that cannot be interrupted.", float64(threads.Blocked))
	return nil
}

func memory(s scrape) error {
	m, err := tables.MemoryUsage(s.client)
	if err != nil {
		return err
	}
	gauges := func(sizes map[string]uint64) {
		for name, bytes := range sizes {
			s.gauge("node_memory_"+name+"_bytes", "Memory: "+name+".", float64(bytes))
		}
	}
	gauges(map[string]uint64{
		"size": m.Managed, "free": m.Free, "available": m.Available, "active": m.Active, "inactive": m.Inactive, "wired": m.Wired,
		"swap_size": m.SwapTotal, "swap_used": m.SwapUsed,
	})
	gauges(map[string]uint64{ // node_exporter's names on Linux, which most dashboards ask for
		"MemTotal": m.Managed, "MemFree": m.Free, "MemAvailable": m.Available, "Active": m.Active, "Inactive": m.Inactive, "Cached": m.File,
		"SwapTotal": m.SwapTotal, "SwapFree": m.SwapTotal - m.SwapUsed,
	})
	s.counter("node_memory_swapped_in_pages_bytes_total", "Bytes read from swap.", float64(m.SwappedIn))
	s.counter("node_memory_swapped_out_pages_bytes_total", "Bytes written to swap.", float64(m.SwappedOut))
	buffers, err := tables.BufferUsage(s.client)
	if err == nil {
		gauges(map[string]uint64{"Buffers": buffers.Size})
	}
	return err
}

func swap(s scrape) error {
	devices, err := tables.SwapDevices(s.client)
	for _, d := range devices {
		s.gauge("node_swap_size_bytes", "The size of a swap device.", float64(d.Size), "device", d.Path)
		s.gauge("node_swap_used_bytes", "What is in use of a swap device.", float64(d.Used), "device", d.Path)
		s.gauge("node_swap_priority", "The priority of a swap device; the lowest is used first.", float64(d.Priority), "device", d.Path)
	}
	return err
}

func fileSystems(s scrape) error {
	list, err := tables.FileSystems(s.client)
	seen := map[string]bool{}
	for _, f := range slices.Backward(list) { // a later mount hides an earlier one
		hidden := seen[f.Path]
		if seen[f.Path] = true; hidden || f.Pseudo() {
			continue
		}
		labels := []string{"device", f.Source, "mountpoint", f.Path, "fstype", f.Type, "device_error", ""}
		s.gauge("node_filesystem_readonly", "Whether a file system is read-only.", oneIf(f.ReadOnly), labels...)
		if f.Stale {
			continue // only its server knows, and may never answer
		}
		s.gauge("node_filesystem_device_error", "Whether the figures of a file system could not be read.", 0, labels...)
		s.gauge("node_filesystem_size_bytes", "The size of a file system.", float64(f.Size), labels...)
		s.gauge("node_filesystem_free_bytes", "Space that is free for root.", float64(f.Free), labels...)
		s.gauge("node_filesystem_avail_bytes", "Space that is free for other users.", float64(f.Available), labels...)
		s.gauge("node_filesystem_files", "The inodes of a file system.", float64(f.Inodes), labels...)
		s.gauge("node_filesystem_files_free", "Inodes that are free.", float64(f.FreeInodes), labels...)
	}
	return err
}

func disks(s scrape) error {
	list, err := tables.Disks(s.client)
	for _, d := range list {
		s.counter("node_disk_reads_completed_total", "Reads from a disk.", float64(d.Reads), "device", d.Name)
		s.counter("node_disk_writes_completed_total", "Writes to a disk.", float64(d.Writes), "device", d.Name)
		s.counter("node_disk_read_bytes_total", "Bytes read from a disk.", float64(d.BytesRead), "device", d.Name)
		s.counter("node_disk_written_bytes_total", "Bytes written to a disk.", float64(d.BytesWritten), "device", d.Name)
		s.counter("node_disk_io_time_seconds_total", "Time in which a disk was busy.", d.BusyTime.Seconds(), "device", d.Name)
		s.counter("node_disk_io_time_weighted_seconds_total", "Time that all transfers together were queued or under way.",
			(d.WeightedBusyTime + d.WeightedWaitTime).Seconds(), "device", d.Name)
		s.gauge("node_disk_io_now", "Transfers under way.", float64(d.InProgress), "device", d.Name)
	}
	return err
}

func interfaces(s scrape) error {
	list, err := tables.Interfaces(s.client)
	for _, i := range list {
		for name, count := range map[string]uint64{
			"receive_bytes": i.BytesIn, "receive_packets": i.PacketsIn, "receive_errs": i.ErrorsIn, "receive_drop": i.DropsIn, "receive_multicast": i.MulticastsIn,
			"transmit_bytes": i.BytesOut, "transmit_packets": i.PacketsOut, "transmit_errs": i.ErrorsOut, "transmit_drop": i.DropsOut, "transmit_multicast": i.MulticastsOut,
			"transmit_colls": i.Collisions,
		} {
			s.counter("node_network_"+name+"_total", "An interface's count of "+name+".", float64(count), "device", i.Name)
		}
		s.gauge("node_network_up", "Whether an interface and its link are up.", oneIf(i.Up && !i.NoCarrier), "device", i.Name)
		s.gauge("node_network_mtu_bytes", "An interface's MTU.", float64(i.MTU), "device", i.Name)
		if i.Speed != 0 {
			s.gauge("node_network_speed_bytes", "An interface's speed, in bytes a second.", float64(i.Speed)/8, "device", i.Name)
		}
	}
	return err
}

func uname(s scrape) error {
	u, err := tables.Uname(s.client)
	if err != nil {
		return err
	}
	s.gauge("node_uname_info", "The names that uname(1) prints.", 1,
		"sysname", u.Name, "release", u.Release, "version", u.Version, "machine", u.Machine, "nodename", u.Hostname)
	return nil
}

func hardware(s scrape) error {
	h, err := tables.HardwareInfo(s.client)
	if err != nil {
		return err
	}
	s.gauge("node_dmi_info", "Who made the machine.", 1,
		"system_vendor", h.Vendor, "product_name", h.Product, "product_version", h.Version, "board_vendor", h.BoardVendor, "board_name", h.BoardProduct,
		"bios_vendor", h.BIOSVendor, "bios_version", h.BIOSVersion, "bios_date", h.BIOSDate)
	return nil
}
