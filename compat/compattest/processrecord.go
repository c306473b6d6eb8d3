package compattest

import (
	"slices"
	"time"

	"github.com/nbsysctl/nbsysctl/abi"
	"github.com/nbsysctl/nbsysctl/compat/internal/tablerows"
	"github.com/nbsysctl/nbsysctl/internal/rows"
	"github.com/nbsysctl/nbsysctl/internal/scalar"
	"github.com/nbsysctl/nbsysctl/mibinfo/tables"
)

func processRecord(p *Process, page uint64) abi.KinfoProc2 {
	rec := p.Raw
	rec.Pid, rec.Ppid, rec.Pgid, rec.Sid = int32(p.PID), int32(p.PPID), int32(p.ProcessGroup), int32(p.Session)
	rec.Uid, rec.Ruid, rec.Svuid, rec.Gid, rec.Rgid, rec.Svgid = p.UID, p.RealUID, p.SavedUID, p.GID, p.RealGID, p.SavedGID
	rec.Ngroups = int16(copy(rec.Groups[:], p.Groups))
	tablerows.Text(rec.Comm[:abi.MAXCOMLEN+1], p.Name)
	putWaitChannel(&rec.Wmesg, p.WaitChannel)
	putState(&rec, orDefault(p.State, p.wasRead(), tables.Sleeping))
	rec.Flag, rec.Nice = withFlag(rec.Flag, abi.P_SYSTEM, p.System), uint8(p.Nice+abi.NZERO)
	if rec.Tdev = uint32(p.TTY); !p.HasTTY {
		rec.Tdev = ^uint32(0)
	}
	if rec.Uvalid = 0; !p.Start.IsZero() {
		rec.Uvalid, rec.Ustart_sec, rec.Ustart_usec = 1, uint32(p.Start.Unix()), uint32(p.Start.Nanosecond()/1000)
	}
	putCPUTimes(&rec, p.UserTime, p.SystemTime)
	rec.Uctime_sec, rec.Uctime_usec = timeval(p.ChildTime)
	rec.Pctcpu, rec.Vm_rssize, rec.Vm_msize = fixed(p.CPUPercent/100), int32(p.Resident/page), int64(p.Virtual/page)
	rec.Uru_minflt, rec.Uru_majflt = p.MinorFaults, p.MajorFaults
	rec.Uru_nvcsw, rec.Uru_nivcsw = p.VoluntarySwitches, p.InvoluntarySwitches
	rec.Uru_maxrss, rec.Uru_inblock, rec.Uru_oublock = p.MaxResident/1024, p.BlockReads, p.BlockWrites
	return rec
}

func putState(rec *abi.KinfoProc2, state tables.State) {
	was := tables.State(rec.Stat)
	if rows.IsZombie(rec) {
		was = tables.Zombie
	}
	if state == was && rec.Realstat != 0 {
		return
	}
	rec.Stat, rec.Realstat = int8(state), abi.SACTIVE
	switch state {
	case tables.Zombie:
		rec.Realstat = abi.SZOMB
	case tables.Stopped:
		rec.Realstat = abi.SSTOP
	}
}

// putCPUTimes keeps the time of interrupts in the total, unless the times fall.
func putCPUTimes(rec *abi.KinfoProc2, user, system time.Duration) {
	total := user + system
	if was := duration(rec.Uutime_sec, rec.Uutime_usec) + duration(rec.Ustime_sec, rec.Ustime_usec); total >= was {
		total += duration(rec.Rtime_sec, rec.Rtime_usec) - was
	}
	rec.Uutime_sec, rec.Uutime_usec = timeval(user)
	rec.Ustime_sec, rec.Ustime_usec = timeval(system)
	rec.Rtime_sec, rec.Rtime_usec = timeval(total)
}

// putWaitChannel may fill the whole array, which the kernel leaves without a NUL.
func putWaitChannel(field *[abi.KI_WMESGLEN]byte, name string) {
	if scalar.Text(field[:]) != name {
		clear(field[:])
		copy(field[:], name)
	}
}

// threadRecords returns a process's threads, and counts them in its record. old
// are those that it had. Threads and the list follow whichever of them has changed.
func threadRecords(p *Process, old []abi.KinfoLwp, rec *abi.KinfoProc2) []abi.KinfoLwp {
	hasEnded := func(t abi.KinfoLwp) bool { return t.Stat == abi.LSZOMB }
	living := func(list []abi.KinfoLwp) []abi.KinfoLwp { return slices.DeleteFunc(slices.Clone(list), hasEnded) }
	// No reader shows the threads that have ended, so they stay.
	ended := slices.DeleteFunc(slices.Clone(old), func(t abi.KinfoLwp) bool { return !hasEnded(t) })
	threads, count := living(old), p.Threads
	had, recounts := len(threads), count != int(p.Raw.Nlwps)-len(ended)
	switch {
	case p.ThreadList != nil || p.Whole:
		threads = convertEach(p.ThreadList, threadRecord)
		given := len(living(threads))
		if p.wasRead() && !recounts && given != had || !p.wasRead() && count == 0 {
			count = given
		}
		recounts = recounts && p.wasRead() && given == had
	case p.State == tables.Zombie:
		recounts = false
	case !p.wasRead():
		count, recounts = max(count, 1), true
	case old == nil: // it was read from another machine
		recounts = true
	}
	if recounts {
		threads = resizeThreads(p, threads, ended, count)
	}
	threads = append(threads, ended...)
	rec.Nlwps = uint64(count + len(threads) - len(living(threads)))
	if rec.Nlwps != p.Raw.Nlwps || len(living(threads)) != had {
		rec.Nrlwps = uint64(count)
	}
	return threads
}

// resizeThreads drops the last threads, or adds some in their process's state.
func resizeThreads(p *Process, threads, ended []abi.KinfoLwp, count int) []abi.KinfoLwp {
	id := 0
	for _, t := range slices.Concat(threads, ended) {
		id = max(id, int(t.Lid))
	}
	for len(threads) < count {
		id++
		threads = append(threads, threadRecord(&tables.Thread{ID: id, State: p.State, WaitChannel: p.WaitChannel}))
	}
	return threads[:count]
}

func threadRecord(t *tables.Thread) abi.KinfoLwp {
	rec := t.Raw
	rec.Lid, rec.Stat, rec.Priority = int32(t.ID), int8(orDefault(t.State, t.Raw.Stat != 0, tables.Sleeping)), uint8(t.Priority)
	putWaitChannel(&rec.Wmesg, t.WaitChannel)
	rec.Pctcpu = fixed(t.CPUPercent / 100)
	rec.Rtime_sec, rec.Rtime_usec = timeval(t.CPUTime)
	tablerows.Text(rec.Name[:], t.Name)
	return rec
}

func fileRecord(f *tables.File) abi.KinfoFile {
	rec, wasRead := f.Raw, f.Raw.Pid != 0
	rec.Fd, rec.Foffset, rec.Vsize = int32(f.FD), uint64(f.Offset), uint64(f.Size)
	rec.Flag = withFlag(withFlag(rec.Flag, abi.FREAD, f.Readable), abi.FWRITE, f.Writable)
	rec.Ofileflags = withFlag(rec.Ofileflags, 1, f.CloseOnExec)
	rec.Ftype = uint32(orDefault(f.Type, wasRead, tables.FileVnode))
	wasSocket := wasRead && f.Raw.Ftype == abi.DTYPE_SOCKET
	switch {
	case f.SocketID != 0 && !wasSocket:
		rec.Ftype, rec.Fdata = abi.DTYPE_SOCKET, f.SocketID
	case f.Type == tables.FileSocket:
		rec.Fdata = f.SocketID
	}
	return rec
}

func mappingRecord(m *tables.Mapping) abi.KinfoVmentry {
	rec := m.Raw
	rec.Start, rec.End, rec.Offset = m.Start, m.End, m.Offset
	rec.Protection = withFlag(withFlag(rec.Protection, abi.KVME_PROT_READ, m.Readable), abi.KVME_PROT_WRITE, m.Writable)
	rec.Protection = withFlag(rec.Protection, abi.KVME_PROT_EXEC, m.Executable)
	rec.Flags = withFlag(rec.Flags, abi.KVME_FLAG_COW, m.CopyOnWrite)
	tablerows.Text(rec.Path[:], m.Path)
	return rec
}
