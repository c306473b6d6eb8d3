package bootimage

import (
	"bytes"
	"cmp"
	"debug/elf"
	"errors"
	"fmt"
	"slices"
)

const (
	// physicalMask turns a kernel's address into a physical one, as NetBSD's
	// boot loader does. It also bounds the size of an image.
	physicalMask = 1<<28 - 1

	lowestLoad   = 1 << 20 // the BIOS lies below
	lowestKernel = 1 << 31 // user programs are linked below
	maxSegments  = 64      // their headers must end within multibootSearch
)

// A segment is memory to be loaded: data, then zeros up to size.
type segment struct {
	addr, size uint32
	data       []byte
}

func (s segment) end() uint32 { return s.addr + s.size }

// A kernel is a NetBSD kernel for x86, with physical addresses.
type kernel struct {
	segments []segment // in order of address
	entry    uint32
	symbols  []byte // nil if it is stripped
}

// within returns size bytes of file from offset, if it has them.
func within(file []byte, offset, size uint64) ([]byte, bool) {
	if offset > uint64(len(file)) || size > uint64(len(file))-offset {
		return nil, false
	}
	return file[offset:][:size], true
}

func parse(file []byte) (*kernel, error) {
	f, err := elf.NewFile(bytes.NewReader(file))
	if err != nil {
		return nil, fmt.Errorf("damaged ELF file: %w", err)
	}
	if f.Data != elf.ELFDATA2LSB || f.Type != elf.ET_EXEC || f.Entry < lowestKernel || !bytes.Contains(file, []byte("NetBSD")) {
		return nil, errors.New("an ELF file, but not a NetBSD kernel")
	}
	k := new(kernel)
	for _, p := range f.Progs {
		if p.Type == elf.PT_LOAD && p.Memsz > 0 {
			if err := k.addSegment(file, p.ProgHeader, f.Entry); err != nil {
				return nil, err
			}
		}
	}
	if err := k.checkSegments(len(file)); err != nil {
		return nil, err
	}
	k.symbols, err = symbolTables(file, f)
	return k, err
}

func (k *kernel) addSegment(file []byte, p elf.ProgHeader, entry uint64) error {
	addr := p.Paddr & physicalMask
	data, ok := within(file, p.Off, p.Filesz)
	if !ok {
		return errors.New("the file is cut short")
	}
	if p.Filesz > p.Memsz || addr < lowestLoad || p.Memsz > physicalMask-addr {
		return fmt.Errorf("cannot load a segment of %#x bytes at %#x", p.Memsz, addr)
	}
	// The entry point is virtual, and need not be the first byte loaded.
	if offset := entry - p.Vaddr; entry >= p.Vaddr && offset < p.Filesz {
		k.entry = uint32(addr + offset)
	}
	k.segments = append(k.segments, segment{uint32(addr), uint32(p.Memsz), data})
	return nil
}

func (k *kernel) checkSegments(fileSize int) error {
	if k.entry == 0 {
		return errors.New("the entry point is in no segment")
	}
	if len(k.segments) > maxSegments {
		return fmt.Errorf("%d segments are too many", len(k.segments))
	}
	slices.SortFunc(k.segments, func(a, b segment) int { return cmp.Compare(a.addr, b.addr) })
	var end uint32
	for _, s := range k.segments {
		if fileSize -= len(s.data); s.addr < end || fileSize < 0 {
			return fmt.Errorf("segments overlap at %#x", s.addr)
		}
		end = s.end()
	}
	return nil
}
