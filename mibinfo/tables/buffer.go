package tables

import (
	"github.com/nbsysctl/nbsysctl/abi"
	"github.com/nbsysctl/nbsysctl/mibinfo"
)

// A Buffer is a row of kern.buf: a block of a file system's metadata in memory.
// The contents of files are not among them, but in [Memory].File.
type Buffer struct {
	Size   uint64 // the memory that it has
	Length uint64 // how much of that is the block

	// Block is where it is on its partition, in units of 512 bytes, and
	// LogicalBlock in its file, in the file system's blocks.
	Block, LogicalBlock int64

	Dirty   bool // it has yet to be written
	Invalid bool // it holds nothing, and waits to be used again

	Raw abi.BufSysctl
}

// Buffers returns the buffers that are not busy. A large machine has tens of
// thousands; for their size alone, use [BufferUsage].
func Buffers(c *mibinfo.Client) ([]Buffer, error) {
	size := sizeOf[abi.BufSysctl](c)
	mib := []int32{abi.CTL_KERN, abi.KERN_BUF, abi.KERN_BUF_ALL, abi.KERN_BUF_ALL, int32(size), everyRecord}
	return readRows(c, "kern.buf", query{mib: mib, long: true}, func(raw *abi.BufSysctl) Buffer {
		return Buffer{
			Size: raw.Bufsize, Length: raw.Bcount, Block: int64(raw.Blkno), LogicalBlock: int64(raw.Lblkno),
			Dirty: raw.Flags&abi.BO_DELWRI != 0, Invalid: raw.Flags&abi.BC_INVAL != 0, Raw: *raw,
		}
	})
}

// BufferMemory is the memory of all buffers together.
type BufferMemory struct {
	Size uint64

	// The kernel takes none back below LowWater, and gives no more above HighWater.
	LowWater, HighWater uint64
}

// BufferUsage returns vm.bufmem and its two limits.
func BufferUsage(c *mibinfo.Client) (BufferMemory, error) {
	var m BufferMemory
	for _, node := range []struct {
		name string
		into *uint64
	}{{"vm.bufmem", &m.Size}, {"vm.bufmem_lowater", &m.LowWater}, {"vm.bufmem_hiwater", &m.HighWater}} {
		n, err := c.Int(node.name)
		if err != nil {
			return BufferMemory{}, refusal(node.name, err)
		}
		// It is an unsigned long, which a 32-bit port calls an int.
		*node.into = uint64(n) & (1<<(8*c.Port().LongSize()) - 1)
	}
	return m, nil
}
