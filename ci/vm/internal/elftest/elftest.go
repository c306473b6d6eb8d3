// Package elftest makes small ELF files, as kernels and programs for tests.
package elftest

import (
	"debug/elf"
	"encoding/binary"
)

// A Segment is a program header and its content.
type Segment struct {
	Type         elf.ProgType
	Vaddr, Paddr uint64
	Data         []byte
	Zeros        uint64 // in memory after Data
}

// A File is a little-endian executable, of 64 bits for amd64 and arm64.
type File struct {
	Machine  elf.Machine
	OSABI    elf.OSABI
	Entry    uint64
	Segments []Segment
	Symbol   string // if set, the one name in a symbol table, at Entry
}

// Program returns a static NetBSD program, which does nothing useful.
func Program(machine elf.Machine) File {
	return File{Machine: machine, OSABI: elf.ELFOSABI_NETBSD, Entry: 0x400000,
		Segments: []Segment{{Type: elf.PT_LOAD, Vaddr: 0x400000, Data: []byte("code")}}}
}

// LaterKernel returns a kernel laid out as from NetBSD 8 on: loaded at 2 MiB,
// in segments padded to that, with the entry point 256 bytes into the text,
// and with a Xen note.
func LaterKernel(machine elf.Machine, start []byte) File {
	const large = 2 << 20
	base := uint64(0xc0000000)
	if machine == elf.EM_X86_64 {
		base = 0xffffffff80000000
	}
	traps := make([]byte, 256)
	for i := range traps {
		traps[i] = 0xcc
	}
	return File{Machine: machine, Entry: base + large + 256, Symbol: "start", Segments: []Segment{
		{elf.PT_LOAD, base + large, large, append(traps, start...), 0},
		{elf.PT_LOAD, base + 2*large, 2 * large, []byte("NetBSD 10.1 (TEST)"), large - 18},
		{elf.PT_NOTE, 0, 0, []byte("\x04\x00\x00\x00\x04\x00\x00\x00\x12\x00\x00\x00Xen\x00\x00\x00\x20\x00"), 0},
	}}
}

// An encoder appends fields whose width depends on the file's class.
type encoder struct {
	wide bool
	b    []byte
}

func (e *encoder) put(width int, values ...uint64) {
	for _, v := range values {
		e.b = append(e.b, binary.LittleEndian.AppendUint64(nil, v)[:width]...)
	}
}

// choose returns the value for the file's class.
func (e *encoder) choose(narrow, wide uint64) uint64 {
	if e.wide {
		return wide
	}
	return narrow
}

func (e *encoder) words(values ...uint64) { e.put(int(e.choose(4, 8)), values...) }

// Bytes returns the file: a header, the contents, then the tables of headers.
func (f File) Bytes() []byte {
	wide := f.Machine == elf.EM_X86_64 || f.Machine == elf.EM_AARCH64
	file, progs, sections := encoder{wide, make([]byte, 64)}, encoder{wide: wide}, encoder{wide: wide}
	for _, s := range f.Segments {
		progs.put(4, uint64(s.Type))
		progs.put(int(progs.choose(0, 4)), 0) // flags
		progs.words(uint64(len(file.b)), s.Vaddr, s.Paddr, uint64(len(s.Data)), uint64(len(s.Data))+s.Zeros)
		progs.put(int(progs.choose(4, 0)), 0)
		progs.words(1)
		file.b = append(file.b, s.Data...)
	}
	var sectionCount, names uint64
	if f.Symbol != "" {
		sectionCount, names = 5, 3
		f.addSections(&file, &sections)
	}
	h := encoder{wide, []byte{0x7f, 'E', 'L', 'F', byte(file.choose(1, 2)), 1, 1, byte(f.OSABI), 15: 0}}
	h.put(2, uint64(elf.ET_EXEC), uint64(f.Machine))
	h.put(4, 1)
	h.words(f.Entry, uint64(len(file.b)), min(sectionCount, 1)*uint64(len(file.b)+len(progs.b)))
	h.put(4, 0)
	h.put(2, h.choose(52, 64), h.choose(32, 56), uint64(len(f.Segments)), h.choose(40, 64), sectionCount, names)
	copy(file.b, h.b)
	return append(append(file.b, progs.b...), sections.b...)
}

func (f File) addSections(file, sections *encoder) {
	size := file.choose(16, 24)
	symbols := encoder{file.wide, make([]byte, size)}
	symbols.put(4, 1)
	symbols.put(int(file.choose(0, 4)), 0)
	symbols.words(f.Entry, 0)
	symbols.put(int(file.choose(4, 0)), 0)
	add := func(name uint64, kind elf.SectionType, link, entrySize uint64, data []byte) {
		sections.put(4, name, uint64(kind))
		sections.words(0, 0, uint64(len(file.b)), uint64(len(data)))
		sections.put(4, link, 0)
		sections.words(1, entrySize)
		file.b = append(file.b, data...)
	}
	add(0, elf.SHT_NULL, 0, 0, nil)
	add(0, elf.SHT_PROGBITS, 0, 0, []byte("debugging data"))
	add(0, elf.SHT_SYMTAB, 3, size, symbols.b)
	add(0, elf.SHT_STRTAB, 0, 0, []byte("\x00"+f.Symbol+"\x00.SUNW_ctf\x00"))
	add(uint64(len(f.Symbol)+2), elf.SHT_PROGBITS, 0, 0, []byte("types"))
}
