package tables

import (
	"cmp"

	"github.com/nbsysctl/nbsysctl/abi"
	"github.com/nbsysctl/nbsysctl/internal/record"
	"github.com/nbsysctl/nbsysctl/mibinfo"
)

// Memory is the use of memory and swap, in bytes, from vm.uvmexp2.
//
// The kernel counts each page twice: by queue (Free, Active, Inactive, Wired)
// and by content (Anonymous, File, Executable). Never add across the two.
type Memory struct {
	PageSize uint64

	// Total is the machine's memory, and Managed the part that is left for
	// paging after the kernel's own image.
	Total, Managed uint64

	// Available is what programs can have without swapping: Free and File, but
	// no more than is not Wired. Used is the rest of Managed.
	Available, Used uint64

	Free, Active, Inactive, Wired uint64
	Anonymous, File, Executable   uint64

	SwapTotal, SwapUsed   uint64
	SwappedIn, SwappedOut uint64 // since boot

	Raw abi.UvmexpSysctl
}

// oldestUvmexp is the size of NetBSD 7's record. Later ones only append to it.
const oldestUvmexp = 616

// MemoryUsage returns the use of memory and swap.
func MemoryUsage(c *mibinfo.Client) (Memory, error) {
	raw, err := readUvmexp(c)
	if err != nil {
		return Memory{}, err
	}
	// hw.physmem is an int, and wrong from 2 GiB on.
	total, err := c.Uint("hw.physmem64")
	if err != nil {
		return Memory{}, err
	}
	return plainMemory(&raw, total), nil
}

func readUvmexp(c *mibinfo.Client) (raw abi.UvmexpSysctl, err error) {
	const name = "vm.uvmexp2"
	q := query{mib: []int32{abi.CTL_VM, abi.VM_UVMEXP2}}
	err = q.read(c, name, func(b []byte) error {
		if len(b) < oldestUvmexp {
			return wrongSize(name, "%d bytes or more", oldestUvmexp, len(b))
		}
		raw = record.Decode[abi.UvmexpSysctl](c.Port(), b)
		return nil
	})
	return raw, err
}

func plainMemory(raw *abi.UvmexpSysctl, total uint64) Memory {
	page := uint64(max(raw.Pagesize, 0))
	bytes := func(pages int64) uint64 { return pageBytes(pages, page) }
	m := Memory{
		PageSize: page, Total: total, Managed: bytes(raw.Npages),
		Free: bytes(raw.Free), Active: bytes(raw.Active), Inactive: bytes(raw.Inactive), Wired: bytes(raw.Wired),
		Anonymous: bytes(raw.Anonpages), File: bytes(raw.Filepages), Executable: bytes(raw.Execpages),
		SwapTotal: bytes(raw.Swpages), SwapUsed: bytes(raw.Swpginuse),
		// Kernel quirk: no release counts pgswapin. nswget counts the reads from swap, of one page each.
		SwappedIn: counter(cmp.Or(raw.Pgswapin, raw.Nswget)) * page, SwappedOut: counter(raw.Pgswapout) * page,
		Raw: *raw,
	}
	pageable := m.Managed - min(m.Wired, m.Managed)
	free := min(m.Free, pageable)
	m.Available = free + min(m.File, pageable-free)
	m.Used = m.Managed - m.Available
	return m
}

// Totals is the kernel's count of threads and of the memory in use, from vm.vmmeter.
type Totals struct {
	// Threads that are runnable, in an uninterruptible wait, and asleep.
	Runnable, Blocked, Sleeping int

	// Bytes of virtual and of real memory, and the part of each in recent use.
	Virtual, ActiveVirtual uint64
	Real, ActiveReal       uint64
	Free                   uint64

	Raw abi.Vmtotal
}

// VMTotals returns the figures that vmstat(1) starts its lines with.
func VMTotals(c *mibinfo.Client) (Totals, error) {
	raw, err := readStruct[abi.Vmtotal](c, "vm.vmmeter", abi.CTL_VM, abi.VM_METER)
	if err != nil {
		return Totals{}, err
	}
	page, err := pageSize(c)
	if err != nil {
		return Totals{}, err
	}
	bytes := func(pages int32) uint64 { return pageBytes(int64(pages), page) }
	return Totals{
		Runnable: int(raw.Rq), Blocked: int(raw.Dw) + int(raw.Pw), Sleeping: int(raw.Sl),
		Virtual: bytes(raw.Vm), ActiveVirtual: bytes(raw.Avm), Real: bytes(raw.Rm), ActiveReal: bytes(raw.Arm),
		Free: bytes(raw.Free), Raw: raw,
	}, nil
}
