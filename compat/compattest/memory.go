package compattest

import (
	"errors"
	"math/bits"

	"github.com/nbsysctl/nbsysctl/abi"
	"github.com/nbsysctl/nbsysctl/compat"
	"github.com/nbsysctl/nbsysctl/mibinfo/tables"
)

// SetMemory sets vm.uvmexp2, hw.physmem64, and hw.physmem, which wraps. Total and
// Managed default to each other. PageSize defaults to the machine's; change it
// before a client reads processes.
//
// Available and Used follow from Free, File and Wired. If you change one of the
// two and none of the three, Free follows from it, and File and Wired give way.
func (m *Machine) SetMemory(mem tables.Memory) {
	m.t.Helper()
	rec, wasRead := mem.Raw, mem.Raw.Pagesize != 0
	page, total := orDefault(mem.PageSize, wasRead, m.pageSize()), orDefault(mem.Total, wasRead, mem.Managed)
	if page == 0 {
		m.must(errors.New("the memory's PageSize cannot be 0"))
		return
	}
	pages := func(bytes uint64) int64 { return int64(bytes / page) }
	rec.Pagesize, rec.Pagemask, rec.Pageshift = int64(page), int64(page-1), int64(bits.Len64(page)-1)
	rec.Npages, rec.Free, rec.Wired = pages(orDefault(mem.Managed, wasRead, total)), pages(mem.Free), pages(mem.Wired)
	rec.Active, rec.Inactive = pages(mem.Active), pages(mem.Inactive)
	rec.Anonpages, rec.Filepages, rec.Execpages = pages(mem.Anonymous), pages(mem.File), pages(mem.Executable)
	rec.Swpages, rec.Swpginuse = pages(mem.SwapTotal), pages(mem.SwapUsed)
	rec.Pgswapin, rec.Nswget, rec.Pgswapout = 0, pages(mem.SwappedIn), pages(mem.SwappedOut) // no kernel counts pgswapin

	if was := &mem.Raw; rec.Free == was.Free && rec.Filepages == was.Filepages && rec.Wired == was.Wired {
		switch available := max(min(was.Free+was.Filepages, was.Npages-was.Wired), 0); {
		case pages(mem.Available) != available:
			putAvailable(&rec, pages(mem.Available))
		case pages(mem.Used) != was.Npages-available:
			putAvailable(&rec, rec.Npages-pages(mem.Used))
		}
	}
	if mem.Raw == (abi.UvmexpSysctl{}) {
		activity, _ := tables.SystemActivity(m.reader())
		putActivity(&rec, &activity)
	}
	m.setRows("vm.uvmexp2", &rec)
	m.follow("hw.pagesize", compat.Int(int32(page)))
	if total != uint64(m.kernelInt("hw.physmem64", -1)) {
		m.follow("hw.physmem64", compat.Quad(total))
		m.follow("hw.physmem", compat.Int(int32(total)))
	}
}

// putAvailable makes so many pages available.
func putAvailable(rec *abi.UvmexpSysctl, pages int64) {
	pages = min(max(pages, 0), rec.Npages)
	rec.Filepages, rec.Wired = min(rec.Filepages, pages), min(rec.Wired, rec.Npages-pages)
	rec.Free = pages - rec.Filepages
}

// SetActivity sets the system-wide counters of vm.uvmexp2, and leaves its memory
// as it is. It does not look at Raw.
func (m *Machine) SetActivity(activity tables.Activity) {
	m.t.Helper()
	current, _ := tables.SystemActivity(m.reader())
	putActivity(&current.Raw, &activity)
	m.setRows("vm.uvmexp2", &current.Raw)
}

func putActivity(rec *abi.UvmexpSysctl, a *tables.Activity) {
	rec.Forks, rec.Swtch, rec.Faults, rec.Traps = int64(a.Forks), int64(a.ContextSwitches), int64(a.PageFaults), int64(a.Traps)
	rec.Syscalls, rec.Intrs, rec.Softs = int64(a.SystemCalls), int64(a.Interrupts), int64(a.SoftInterrupts)
}
