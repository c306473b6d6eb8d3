package compattest

import (
	"cmp"
	"fmt"

	"github.com/nbsysctl/nbsysctl/abi"
	"github.com/nbsysctl/nbsysctl/compat"
	"github.com/nbsysctl/nbsysctl/compat/internal/tablerows"
	"github.com/nbsysctl/nbsysctl/internal/system"
	"github.com/nbsysctl/nbsysctl/mibinfo/tables"
)

// SetFileSystems gives the machine these mounted file systems and no others. Type
// defaults to "ffs", and "nfs" is Remote. Options are the MNT flags in Raw.Flag.
// As on a real machine, one is also Stale if it is Remote, below such a one, or covered.
func (m *Machine) SetFileSystems(list ...tables.FileSystem) {
	m.t.Helper()
	records := convertEach(list, fileSystemRecord)
	taken := map[[2]int32]bool{}
	for i := range records {
		// A copy of one that was read is another file system too.
		for rec := &records[i]; taken[rec.Fsidx]; {
			rec.Fsidx[0] += int32(i)
			rec.Fsid = uint64(uint32(rec.Fsidx[0]))
		}
		taken[records[i].Fsidx] = true
	}
	data, err := system.Encode(m.Port(), records...)
	m.must(err)
	a := compat.Answer{Data: data}
	m.setAnswer(abi.CallGetvfsstat, a)
	read, _ := tables.FileSystems(m.reader())
	for i := range min(len(read), len(list)) {
		if list[i].Stale && !read[i].Stale {
			a.Stale = append(a.Stale, i)
		}
	}
	m.setAnswer(abi.CallGetvfsstat, a)
}

func fileSystemRecord(f *tables.FileSystem) abi.Statvfs {
	rec, wasRead := f.Raw, f.Raw.Frsize != 0
	tablerows.Text(rec.Mntonname[:], f.Path)
	tablerows.Text(rec.Mntfromname[:], f.Source)
	tablerows.Text(rec.Fstypename[:], orDefault(f.Type, wasRead, "ffs"))
	rec.Flag = withFlag(withFlag(rec.Flag, abi.MNT_RDONLY, f.ReadOnly), abi.MNT_LOCAL, !orDefault(f.Remote, wasRead, f.Type == "nfs"))
	if !wasRead {
		rec.Frsize, rec.Bsize, rec.Iosize, rec.Namemax = 2048, 16384, 16384, 255
	}

	// Smaller blocks hold any size exactly.
	for _, size := range []uint64{f.Size, f.Free, f.Available} {
		for size%rec.Frsize != 0 {
			rec.Frsize, rec.Bresvd = rec.Frsize/2, rec.Bresvd*2
		}
	}
	rec.Blocks, rec.Bfree = f.Size/rec.Frsize, f.Free/rec.Frsize
	if f.Available > 0 || int64(rec.Bavail) > 0 {
		rec.Bavail = f.Available / rec.Frsize
	}
	if !wasRead {
		rec.Bresvd = rec.Bfree - min(rec.Bavail, rec.Bfree)
	}
	if rec.Files = f.Inodes; rec.Ffree != f.FreeInodes {
		rec.Ffree, rec.Favail = f.FreeInodes, f.FreeInodes-min(rec.Fresvd, f.FreeInodes)
	}
	return rec
}

// SetSwapDevices gives the machine these swap devices and no others. Sizes are
// rounded down to blocks of 512 bytes. The totals in [tables.Memory] follow.
func (m *Machine) SetSwapDevices(devices ...tables.SwapDevice) {
	m.t.Helper()
	before, _ := tables.SwapDevices(m.reader())
	setAnswerRecords(m, abi.CallSwapctl, convertEach(devices, func(d *tables.SwapDevice) abi.Swapent {
		if max(d.Size, d.Used) >= abi.DEV_BSIZE<<32 {
			m.must(fmt.Errorf("swap device %s: the kernel cannot count 2 TiB or more", d.Path))
		}
		rec := d.Raw
		rec.Flags = cmp.Or(rec.Flags, abi.SWF_INUSE|abi.SWF_ENABLE)
		rec.Nblks, rec.Inuse, rec.Priority = int32(d.Size/abi.DEV_BSIZE), int32(d.Used/abi.DEV_BSIZE), int32(d.Priority)
		tablerows.Text(rec.Path[:], d.Path)
		return rec
	})...)
	if mem, err := tables.MemoryUsage(m.reader()); err == nil && swapTotals(before) != swapTotals(devices) {
		totals := swapTotals(devices)
		mem.SwapTotal, mem.SwapUsed, mem.Raw.Nswapdev = totals.size, totals.used, int64(totals.devices)
		m.SetMemory(mem)
	}
}

func swapTotals(devices []tables.SwapDevice) (sum struct{ size, used, devices uint64 }) {
	for i := range devices {
		sum.size, sum.used, sum.devices = sum.size+devices[i].Size, sum.used+devices[i].Used, sum.devices+1
	}
	return sum
}
