package rule

import "github.com/nbsysctl/nbsysctl/abi"

// The limits that a kernel derives from the machine's memory. A machine that
// does not tell is taken to be like the recorded ones.
const (
	usualMemory   = 1 << 30
	usualPageSize = 4096
)

func (w *Write) pageSize() int64 {
	if size := w.get("hw.pagesize", 0); size >= 1<<9 && size <= 1<<20 {
		return size
	}
	return usualPageSize
}

// pages returns the size of the physical memory.
func (w *Write) pages() int64 {
	size := w.get("hw.physmem64", 0)
	if size <= 0 || size > 1<<56 {
		size = usualMemory
	}
	return size / w.pageSize()
}

func (w *Write) is32Bit() bool { return w.Port.LongSize() == 4 }

func maxThreads(w *Write) int64 { return min(max(w.pages()*w.pageSize()>>20, 4096), 65534) }

// An arena returns how many pages of addresses the kernel's allocator has.
type arena func(*Write) int64

func arenaOf7(w *Write) int64 {
	switch {
	case w.Port == abi.I386:
		return min(w.pages()/3*2, 360<<20/w.pageSize())
	case w.is32Bit():
		return min(w.pages()/3*2, 768<<20/w.pageSize())
	}
	return w.pages() / 4
}

func arenaOf11(w *Write) int64 {
	if w.is32Bit() {
		return arenaOf7(w)
	}
	return w.pages() * 10 / 9
}

// share returns a percentage of the memory, in bytes.
func (w *Write) share(percent int64) int64 { return w.pages() * percent / 100 * w.pageSize() }

// vnodesInUse stands for those that a machine cannot give up. An idle guest
// refused a limit of 12, and took 16.
const vnodesInUse = 16

// vnodesFit lowers a number of vnodes to what three quarters of the memory, and
// of the allocator's addresses, can hold.
func vnodesFit(pages arena) part {
	const vnodeSize = 2048
	words := all(takes("no fewer than are in use"), storesAs("at most what three quarters of the memory can hold"))
	return all(words, check(func(w *Write) abi.Errno {
		w.new = min(w.new, min(w.share(75), pages(w)*w.pageSize()*75/100)/vnodeSize)
		if w.new < vnodesInUse {
			return abi.EBUSY
		}
		return 0
	}))
}

// clustersFit takes as many mbuf clusters as fit in a quarter of the memory,
// and on a 32-bit port in most32 bytes. From 11 on a node tells the limit.
func clustersFit(most32 int64) part {
	const clusterSize, told = 2048, "kern.mbuf.nmbclusters_limit"
	return all(reads(told), atMost("what a quarter of the memory holds", func(w *Write) int64 {
		room := w.pages() / 4 * w.pageSize()
		if w.is32Bit() {
			room = min(arenaOf7(w)/4*w.pageSize(), most32)
		}
		return w.get(told, room/clusterSize)
	}))
}

// kernelSpace is the size of the kernel's addresses on the ports where that
// limits the buffer cache.
var kernelSpace = map[abi.Port]int64{abi.I386: 1020 << 20, abi.ARM: 1792 << 20, abi.ARMEB: 1792 << 20}

// bufferSpace returns the bytes that the buffer cache gets of a percentage.
func (w *Write) bufferSpace(percent int64) int64 {
	size := w.share(percent)
	if space, ok := kernelSpace[w.Port]; ok {
		size = min(size, space/5/w.pageSize()*w.pageSize())
	}
	return max(size, 512<<10)
}
