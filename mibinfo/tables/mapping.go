package tables

import (
	"errors"
	"fmt"

	"github.com/nbsysctl/nbsysctl/abi"
	"github.com/nbsysctl/nbsysctl/internal/special"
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

const (
	mapTable = "vm.proc"

	// oldMapLimit is the largest buffer that NetBSD 8 takes. A larger one is E2BIG.
	oldMapLimit = 1 << 20
)

// MemoryMap returns a process's mappings. It needs NetBSD 8. The kernel gives at
// most 10 MiB, which is 9,295 mappings; a process with more is ENOMEM.
func MemoryMap(c *mibinfo.Client, pid int) (mappings []Mapping, err error) {
	err = readProcess(c, mapTable, pid, func() (err error) {
		if mappings, err = readMappings(c, pid, special.Mappings.Buffer.Limit); errors.Is(err, abi.E2BIG) {
			mappings, err = readMappings(c, pid, oldMapLimit)
		}
		return err
	})
	return mappings, err
}

func readMappings(c *mibinfo.Client, pid, limit int) ([]Mapping, error) {
	size := sizeOf[abi.KinfoVmentry](c)
	mib := []int32{abi.CTL_VM, abi.VM_PROC, abi.VM_PROC_MAP, pidOrSelf(pid), int32(size)}
	mappings, err := readRows(c, mapTable, query{mib: mib, limit: limit}, plainMapping)
	if errors.Is(err, abi.ENOMEM) {
		err = failure(mapTable, fmt.Errorf("the map does not fit the kernel's limit of %d bytes: %w", limit, abi.ENOMEM))
	}
	return mappings, err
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
