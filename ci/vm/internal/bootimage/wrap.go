// Package bootimage turns a NetBSD kernel into a file for QEMU's -kernel option.
//
// QEMU cannot start an x86 kernel as NetBSD's boot loader does, but it does load
// any 32-bit ELF file with a Multiboot header. [Wrap] makes one of the kernel's
// segments, its symbols, and a stub that plays the boot loader's part.
package bootimage

import (
	"bytes"
	"debug/elf"
	"encoding/binary"
)

const (
	pageSize = 4 << 10

	// clearance is left free after the symbols. The kernel builds its first
	// page tables there, after padding to 2 MiB in later releases.
	clearance = 8 << 20

	multibootMagic      = 0x1badb002
	multibootWantMemory = 1 << 1
	multibootSearch     = 8 << 10 // how far into the file QEMU looks for the header
)

var le = binary.LittleEndian

// Options are what the boot loader tells the kernel.
type Options struct {
	Root    string   // the root device, such as ld0a
	Disable []string // drivers that are not to probe
}

func roundUp(n, unit uint32) uint32 { return (n + unit - 1) / unit * unit }

// Wrap returns the boot image of an amd64 or i386 kernel. The image holds none
// of the kernel's notes, one of which would make QEMU start it as a Xen guest.
func Wrap(file []byte, opts Options) ([]byte, error) {
	k, err := parse(file)
	if err != nil {
		return nil, err
	}
	segments := k.segments
	symbols := segment{roundUp(segments[len(segments)-1].end(), pageSize), uint32(len(k.symbols)), k.symbols}
	if symbols.size > 0 {
		segments = append(segments, symbols)
	}
	start := stub(roundUp(symbols.end()+clearance, pageSize), k.entry, symbols, opts)
	return multiboot(append(segments, start), start.addr)
}

// multiboot returns an ELF file that loads the segments and starts at entry.
func multiboot(segments []segment, entry uint32) ([]byte, error) {
	header := elf.Header32{
		Ident: [elf.EI_NIDENT]byte{0x7f, 'E', 'L', 'F', byte(elf.ELFCLASS32), byte(elf.ELFDATA2LSB), byte(elf.EV_CURRENT)},
		Type:  uint16(elf.ET_EXEC), Machine: uint16(elf.EM_386), Version: uint32(elf.EV_CURRENT), Entry: entry,
		Phentsize: uint16(binary.Size(elf.Prog32{})), Phnum: uint16(len(segments)),
	}
	flags := uint32(multibootWantMemory)
	marker := words(multibootMagic, flags, -(multibootMagic + flags))
	header.Ehsize = uint16(binary.Size(header))
	header.Phoff = uint32(header.Ehsize) + uint32(len(marker))

	// The data starts beyond the search, since an i386 kernel has a header too.
	parts, offset := [][]byte{make([]byte, multibootSearch)}, uint32(multibootSearch)
	var progs []elf.Prog32
	for _, s := range segments {
		progs = append(progs, elf.Prog32{
			Type: uint32(elf.PT_LOAD), Flags: uint32(elf.PF_R | elf.PF_W | elf.PF_X), Align: 1,
			Off: offset, Vaddr: s.addr, Paddr: s.addr, Filesz: uint32(len(s.data)), Memsz: s.size,
		})
		parts = append(parts, s.data)
		offset += uint32(len(s.data))
	}
	if _, err := binary.Encode(parts[0], le, header); err != nil {
		return nil, err
	}
	copy(parts[0][header.Ehsize:], marker)
	if _, err := binary.Encode(parts[0][header.Phoff:], le, progs); err != nil {
		return nil, err
	}
	return bytes.Join(parts, nil), nil
}
