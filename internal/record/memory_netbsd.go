package record

import (
	"runtime"

	"golang.org/x/sys/unix"
)

// system is what it takes to give a buffer's memory back.
type system struct {
	mapping []byte          // the memory and its guard
	cleanup runtime.Cleanup // unmaps it, since the pool drops idle buffers without telling
}

// allocate maps size bytes, and after them a guard that the kernel cannot write to.
func (b *Buffer) allocate(size int) error {
	mapping, err := unix.Mmap(-1, 0, size+unit, unix.PROT_READ|unix.PROT_WRITE, unix.MAP_ANON|unix.MAP_PRIVATE)
	if err != nil {
		return err
	}
	if err := unix.Mprotect(mapping[size:], unix.PROT_NONE); err != nil {
		unmap(mapping)
		return err
	}
	b.memory, b.mapping, b.cleanup = mapping[:size:size], mapping, runtime.AddCleanup(b, unmap, mapping)
	return nil
}

func (b *Buffer) drop() {
	if b.mapping != nil {
		b.cleanup.Stop()
		unmap(b.mapping)
	}
	b.memory, b.mapping = nil, nil
}

func unmap(mapping []byte) { _ = unix.Munmap(mapping) } // it fails only for what is not a mapping
