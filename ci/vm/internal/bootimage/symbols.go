package bootimage

import (
	"debug/elf"
	"errors"
)

// An elfClass says where the fields that symbolTables rewrites are.
type elfClass struct {
	word                    int // the width of an offset
	headerSize, sectionSize int
	phoff, shoff, phentsize int // in the file header
	offset                  int // in a section header
}

var elfClasses = map[elf.Class]elfClass{
	elf.ELFCLASS32: {word: 4, headerSize: 52, sectionSize: 40, phoff: 28, shoff: 32, phentsize: 42, offset: 16},
	elf.ELFCLASS64: {word: 8, headerSize: 64, sectionSize: 64, phoff: 32, shoff: 40, phentsize: 54, offset: 24},
}

func (c elfClass) get(b []byte) uint64 {
	var word [8]byte
	copy(word[:], b[:c.word])
	return le.Uint64(word[:])
}

func (c elfClass) put(b []byte, v int) { copy(b, le.AppendUint64(nil, uint64(v))[:c.word]) }

// symbolTables returns the kernel's symbols as it expects them in memory: an
// ELF file of only the header, the section headers, the symbol and string
// tables, and the types for DTrace. A section that is left out has the offset 0.
func symbolTables(file []byte, f *elf.File) ([]byte, error) {
	if f.SectionByType(elf.SHT_SYMTAB) == nil {
		return nil, nil
	}
	c := elfClasses[f.Class]
	headers, ok := within(file, c.get(file[c.shoff:]), uint64(len(f.Sections)*c.sectionSize))
	if !ok {
		return nil, errors.New("the section headers are cut short")
	}
	b := append(append([]byte(nil), file[:c.headerSize]...), headers...)
	c.put(b[c.phoff:], 0)
	c.put(b[c.shoff:], c.headerSize)
	clear(b[c.phentsize:][:4]) // and the number of program headers
	for i, s := range f.Sections {
		offset := 0
		if s.Type == elf.SHT_SYMTAB || s.Type == elf.SHT_STRTAB || s.Name == ".SUNW_ctf" {
			table, ok := within(file, s.Offset, s.FileSize)
			if !ok || len(b) > min(len(file), physicalMask) {
				return nil, errors.New("the symbol tables are damaged")
			}
			b = append(b, make([]byte, -len(b)&7)...)
			offset = len(b)
			b = append(b, table...)
		}
		c.put(b[c.headerSize+i*c.sectionSize+c.offset:], offset)
	}
	return append(b, make([]byte, -len(b)&7)...), nil
}
