package tables

import (
	"github.com/nbsysctl/nbsysctl/abi"
	"github.com/nbsysctl/nbsysctl/mibinfo"
)

// A Mapping is a range of a process's address space, a row of vm.proc.
type Mapping struct {
	Start, End uint64 // End is the first address after it

	Readable, Writable, Executable bool
	CopyOnWrite                    bool

	// Path and Offset say what is mapped. Path is empty for anonymous memory.
	Path   string
	Offset uint64

	Raw abi.KinfoVmentry
}

// MemoryMap returns a process's mappings. It needs NetBSD 8.
func MemoryMap(c *mibinfo.Client, pid int) ([]Mapping, error) {
	size := sizeOf[abi.KinfoVmentry](c)
	mib := []int32{abi.CTL_VM, abi.VM_PROC, abi.VM_PROC_MAP, pidOrSelf(pid), int32(size)}
	return readRows(c, "vm.proc", query{mib: mib, room: 128 * size}, plainMapping)
}

func plainMapping(raw *abi.KinfoVmentry) Mapping {
	return Mapping{
		Start: raw.Start, End: raw.End,
		Readable:    raw.Protection&abi.KVME_PROT_READ != 0,
		Writable:    raw.Protection&abi.KVME_PROT_WRITE != 0,
		Executable:  raw.Protection&abi.KVME_PROT_EXEC != 0,
		CopyOnWrite: raw.Flags&abi.KVME_FLAG_COW != 0,
		Path:        text(raw.Path[:]), Offset: raw.Offset, Raw: *raw,
	}
}
