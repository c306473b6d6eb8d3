package compattest

import (
	"cmp"
	"errors"
	"math"
	"slices"
	"time"

	"github.com/nbsysctl/nbsysctl/abi"
	"github.com/nbsysctl/nbsysctl/compat"
	"github.com/nbsysctl/nbsysctl/compat/internal/tablerows"
	"github.com/nbsysctl/nbsysctl/internal/record"
	"github.com/nbsysctl/nbsysctl/mibinfo/tables"
)

// SetEventCounters gives the machine these event counters and no others.
func (m *Machine) SetEventCounters(counters ...tables.EventCounter) {
	m.t.Helper()
	b := tablerows.New(m.Port(), "kern.evcnt")
	for _, e := range counters {
		if len(e.Group) > math.MaxUint8 || len(e.Name) > math.MaxUint8 {
			b.Fail("event counter %q of %q: a name has at most 255 bytes", e.Name, e.Group)
		}
		rec, strings := e.Raw, e.Group+"\x00"+e.Name+"\x00"
		start := rec.StringsOffset(b.Port)
		quads := (max(start+len(strings), rec.Size(b.Port)) + 7) / 8
		rec.Count, rec.Type, rec.Grouplen, rec.Namelen, rec.Len = e.Count, uint8(e.Type), uint8(len(e.Group)), uint8(len(e.Name)), uint8(quads)
		data := make([]byte, 8*quads)
		copy(data, b.Encode(&rec))
		copy(data[start:], strings)
		b.Add("kern.evcnt", compat.Row{Data: data})
	}
	m.apply(b)
}

// SetInterrupts gives the machine these interrupts and no others. One that has
// fewer CPUs than another gets zeros for the rest.
func (m *Machine) SetInterrupts(interrupts ...tables.Interrupt) {
	m.t.Helper()
	b := tablerows.New(m.Port(), "kern.intr.list")
	cpus := 1
	for _, i := range interrupts {
		cpus = max(cpus, len(i.CPUs))
	}
	var lines []byte
	var line abi.IntrioListLine
	for _, i := range interrupts {
		tablerows.Text(line.Intrid[:], i.ID)
		tablerows.Text(line.Xname[:], i.Devices)
		lines = append(lines, b.Encode(&line)[:line.CpuOffset(b.Port)]...)
		for _, cpu := range slices.Concat(i.CPUs, make([]tables.InterruptCPU, cpus-len(i.CPUs))) {
			rec := abi.IntrioListLineCpu{Count: cpu.Count}
			if cpu.Assigned {
				rec.Assigned = 1
			}
			lines = append(lines, b.Encode(&rec)...)
		}
	}
	head := abi.IntrioList{Version: abi.INTRIO_LIST_VERSION, Ncpus: int32(cpus), Nintrs: int32(len(interrupts))}
	head.Lineoffset, head.Bufsize = int64(head.Size(b.Port)), uint64(head.Size(b.Port)+len(lines))
	head.Linesize = uint64(line.CpuOffset(b.Port) + cpus*line.Cpu[0].Size(b.Port))
	b.Add("kern.intr.list", compat.Row{Data: append(b.Encode(&head), lines...)})
	m.apply(b)
}

// SetPools gives the machine these pools and no others. PageSize defaults to the
// machine's, and the two sizes are rounded down to it.
func (m *Machine) SetPools(pools ...tables.Pool) {
	m.t.Helper()
	page := m.pageSize()
	m.setRows("kern.pool", convertEach(pools, func(p *tables.Pool) record.Codec {
		rec := p.Raw
		tablerows.Text(rec.Wchan[:], p.Name)
		rec.Size_, rec.Nout, rec.Nitems, rec.Hardlimit = p.ItemSize, p.InUse, p.Free, cmp.Or(p.Limit, math.MaxUint32)
		if rec.Pagesize = orDefault(p.PageSize, p.Raw.Pagesize != 0, page); rec.Pagesize != 0 {
			rec.Npages, rec.Hiwat = p.Size/rec.Pagesize, p.PeakSize/rec.Pagesize
		}
		rec.Nget, rec.Nput, rec.Nfail, rec.Cache_nhit_pcpu, rec.Cache_nmiss_pcpu = p.Gets, p.Puts, p.Failures, p.CacheHits, p.CacheMisses
		return &rec
	})...)
}

// SetMbufs sets kern.mbuf.stats. InUse is the sum of the kinds, which wrap at 16
// bits. If you change it and no kind, Data grows, or the kinds shrink in turn.
func (m *Machine) SetMbufs(mbufs tables.Mbufs) {
	m.t.Helper()
	rec := mbufs.Raw
	rec.Drops, rec.Wait, rec.Drain = mbufs.Denied, mbufs.Delayed, mbufs.Drains
	for kind, n := range map[int]uint64{
		abi.MT_DATA: mbufs.Data, abi.MT_HEADER: mbufs.Headers, abi.MT_SONAME: mbufs.SocketNames, abi.MT_SOOPTS: mbufs.SocketOptions,
		abi.MT_FTABLE: mbufs.Reassembly, abi.MT_CONTROL: mbufs.Control, abi.MT_OOBDATA: mbufs.OutOfBand,
	} {
		rec.Mtypes[kind] = uint16(n)
	}
	if rec.Mtypes == mbufs.Raw.Mtypes {
		left := mbufs.InUse
		for kind, n := range slices.Backward(rec.Mtypes[:]) {
			rec.Mtypes[kind] = uint16(min(uint64(n), left))
			left -= uint64(rec.Mtypes[kind])
		}
		rec.Mtypes[abi.MT_DATA] += uint16(left)
	}
	m.setRecord("kern.mbuf.stats", &rec)
}

// SetNameCache sets vfs.namecache_stats.
func (m *Machine) SetNameCache(n tables.NameCache) {
	m.t.Helper()
	rec := n.Raw
	rec.Goodhits, rec.Neghits, rec.Badhits, rec.Falsehits, rec.Miss = n.Hits, n.NegativeHits, n.BadHits, n.FalseHits, n.Misses
	rec.Long, rec.Denied, rec.Revhits, rec.Revmiss = n.TooLong, n.Denied, n.ReverseHits, n.ReverseMisses
	m.setRows("vfs.namecache_stats", &rec)
}

// SetHashTables gives the machine these hash tables and no others.
func (m *Machine) SetHashTables(hashes ...tables.HashTable) {
	m.t.Helper()
	m.setRows("kern.hashstat", convertEach(hashes, func(h *tables.HashTable) record.Codec {
		rec := abi.HashstatSysctl{Size_: h.Buckets, Used: h.UsedBuckets, Items: h.Items, Maxchain: h.LongestChain}
		tablerows.Text(rec.Name[:], h.Name)
		tablerows.Text(rec.Desc[:], h.Description)
		return &rec
	})...)
}

// SetBuffers gives the machine these buffers and no others, and sets vm.bufmem
// to the sum of their sizes. With buffers that were read, it goes on counting the
// busy ones too, which no list has.
func (m *Machine) SetBuffers(buffers ...tables.Buffer) {
	m.t.Helper()
	var total uint64
	listed, _ := tables.Buffers(m.reader()) // a machine may have none
	if len(listed)+len(buffers) == 0 || slices.ContainsFunc(buffers, func(buf tables.Buffer) bool { return buf.Raw.Bufsize != 0 }) {
		usage, _ := tables.BufferUsage(m.reader())
		total = usage.Size
		for _, buf := range listed {
			total -= min(buf.Size, total)
		}
	}
	m.setRows("kern.buf", convertEach(buffers, func(buf *tables.Buffer) record.Codec {
		rec := buf.Raw
		rec.Bufsize, rec.Bcount, rec.Blkno, rec.Lblkno = buf.Size, buf.Length, uint64(buf.Block), uint64(buf.LogicalBlock)
		rec.Flags = withFlag(withFlag(rec.Flags, abi.BO_DELWRI, buf.Dirty), abi.BC_INVAL, buf.Invalid)
		total += buf.Size
		return &rec
	})...)
	m.followLong("vm.bufmem", total)
}

// SetBufferMemory sets vm.bufmem and its two limits, and leaves the buffers alone.
func (m *Machine) SetBufferMemory(mem tables.BufferMemory) {
	m.t.Helper()
	m.followLong("vm.bufmem", mem.Size)
	m.followLong("vm.bufmem_lowater", mem.LowWater)
	m.followLong("vm.bufmem_hiwater", mem.HighWater)
}

// followLong is follow for a node that is as wide as the port's long.
func (m *Machine) followLong(name string, n uint64) {
	m.t.Helper()
	v := compat.Quad(n)
	if node, err := m.Kernel.Find(name); err == nil && node.Record().Flags.Type() == abi.CTLTYPE_INT {
		v = compat.Int(int32(n))
	}
	m.follow(name, v)
}

// SetNTPTime sets kern.ntptime, which is the machine's clock.
func (m *Machine) SetNTPTime(ntp tables.NTP) {
	m.t.Helper()
	m.followClockErrors(&ntp)
	m.setRecord("kern.ntptime", &abi.Ntptimeval{
		Time:     abi.Timespec{Sec: ntp.Time.Unix(), Nsec: int64(ntp.Time.Nanosecond())},
		Maxerror: ntp.MaxError.Microseconds(), Esterror: ntp.EstimatedError.Microseconds(),
		Tai: int64(ntp.TAIOffset / time.Second), Time_state: int32(ntp.Leap),
	})
}

// SetNFSStats sets vfs.nfs.nfsstats, which it makes on a machine without NFS.
func (m *Machine) SetNFSStats(nfs tables.NFS) {
	m.t.Helper()
	rec, c, s := nfs.Raw, &nfs.Client, &nfs.Server
	copy(rec.Rpccnt[:], c.Calls[:])
	rec.Rpcrequests, rec.Rpcretries, rec.Rpctimeouts, rec.Rpcinvalid, rec.Rpcunexpected = c.Requests, c.Retries, c.Timeouts, c.InvalidReplies, c.UnexpectedReplies
	rec.Attrcache_hits, rec.Attrcache_misses, rec.Lookupcache_hits, rec.Lookupcache_misses = c.AttributeHits, c.AttributeMisses, c.LookupHits, c.LookupMisses
	copy(rec.Srvrpccnt[:], s.Calls[:])
	rec.Srvrpc_errs, rec.Srv_errs, rec.Srvcache_misses = s.Failures, s.Faults, s.CacheMisses
	rec.Srvcache_inproghits, rec.Srvcache_idemdonehits, rec.Srvcache_nonidemdonehits = s.RepeatsInProgress, s.RepeatsIdempotent, s.RepeatsNonIdempotent
	if _, err := m.Kernel.Find("vfs.nfs.nfsstats"); errors.Is(err, abi.ENOENT) {
		const nfs = 2 // the number that the kernel gives vfs.nfs
		_, err := m.Kernel.Createv(compat.Spec{Path: []int32{abi.CTL_VFS, nfs}, Name: "nfs"})
		m.must(err)
		_, err = m.Kernel.Createv(compat.Spec{
			Path: []int32{abi.CTL_VFS, nfs, abi.NFS_NFSSTATS}, Name: "nfsstats", Type: abi.CTLTYPE_STRUCT,
			Flags: abi.CTLFLAG_READWRITE | abi.CTLFLAG_OWNDATA, Size: int32(rec.Size(m.Port())),
		})
		m.must(err)
	}
	m.setRecord("vfs.nfs.nfsstats", &rec)
}

// SetMessageBuffer gives the kernel these messages. As in a kernel, NULs fill
// kern.msgbufsize before them, and of a longer text only the end is kept.
func (m *Machine) SetMessageBuffer(text string) {
	m.t.Helper()
	buffer := make([]byte, m.kernelInt("kern.msgbufsize", int64(len(text))))
	text = text[max(len(text)-len(buffer), 0):]
	copy(buffer[len(buffer)-len(text):], text)
	m.Set("kern.msgbuf", compat.Bytes(buffer))
}
