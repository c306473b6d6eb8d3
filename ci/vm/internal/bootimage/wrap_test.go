package bootimage

import (
	"bytes"
	"debug/elf"
	"io"
	"strings"
	"testing"

	"github.com/nbsysctl/nbsysctl/ci/vm/internal/elftest"
	"github.com/nbsysctl/nbsysctl/internal/testkit"
)

var testOptions = Options{Root: "ld0a", Disable: []string{"fdc", "vga"}}

// load returns the image's segments, as a Multiboot loader would place them.
func load(t *testing.T, image []byte) (segments []segment, entry uint32) {
	t.Helper()
	at := bytes.Index(image[:multibootSearch], words(multibootMagic))
	if at < 0 || at%4 != 0 || le.Uint32(image[at:])+le.Uint32(image[at+4:])+le.Uint32(image[at+8:]) != 0 {
		t.Fatalf("no valid Multiboot header (offset %d)", at)
	}
	f, err := elf.NewFile(bytes.NewReader(image))
	if err != nil || f.Class != elf.ELFCLASS32 || f.Machine != elf.EM_386 {
		t.Fatalf("not a 32-bit x86 ELF file: %v", err)
	}
	var end uint32
	for _, p := range f.Progs {
		data, err := io.ReadAll(p.Open())
		if err != nil || p.Type != elf.PT_LOAD || uint64(len(data)) != p.Filesz || p.Paddr < uint64(end) {
			t.Fatalf("segment %+v after %#x: %v", p.ProgHeader, end, err)
		}
		segments = append(segments, segment{uint32(p.Paddr), uint32(p.Memsz), data})
		end = uint32(p.Paddr + p.Memsz)
	}
	return segments, uint32(f.Entry)
}

// bootinfo follows the stub's list to the records' bodies, by type.
func bootinfo(stub segment) map[uint32][]byte {
	bodies := map[uint32][]byte{}
	list := stub.data[listOffset:]
	for i := range le.Uint32(list) {
		r := stub.data[le.Uint32(list[4+4*i:])-stub.addr:]
		bodies[le.Uint32(r[4:])] = r[8:le.Uint32(r)]
	}
	return bodies
}

func TestWrapLaterKernel(t *testing.T) {
	for _, machine := range []elf.Machine{elf.EM_X86_64, elf.EM_386} {
		t.Run(machine.String(), func(t *testing.T) {
			kernel := elftest.LaterKernel(machine, []byte("start"))
			image, err := Wrap(kernel.Bytes(), testOptions)
			testkit.Check(t, err)
			segments, entry := load(t, image)
			if len(segments) != 4 {
				t.Fatalf("%d segments, want text, data, symbols and stub", len(segments))
			}
			text, data, symbols, stub := segments[0], segments[1], segments[2], segments[3]
			if text.addr != 2<<20 || data.addr != 4<<20 || symbols.addr != 6<<20 || entry != stub.addr {
				t.Errorf("text at %#x, data at %#x, symbols at %#x, entry %#x", text.addr, data.addr, symbols.addr, entry)
			}
			if call := append(append([]byte{0xb8}, words(2<<20+256)...), 0xff, 0xd0); !bytes.Contains(stub.data, call) {
				t.Error("the stub does not call the entry point's physical address")
			}
			if tables := roundUp(symbols.end(), 2<<20); stub.addr < tables+4<<20 {
				t.Errorf("the stub at %#x is in the way of page tables at %#x", stub.addr, tables)
			}
			if bytes.Contains(image, []byte("Xen")) {
				t.Error("the Xen note is in the image")
			}
			records := bootinfo(stub)
			if want := words(1, symbols.addr, symbols.end()); !bytes.Equal(records[recordSymtab], want) {
				t.Errorf("symtab record %x, want %x", records[recordSymtab], want)
			}
			if r := records[recordUserconf]; le.Uint32(r) != 2 || !bytes.HasPrefix(r[84:], []byte("disable vga\x00")) {
				t.Errorf("userconf record %q", r)
			}
			checkSymbols(t, symbols.data, kernel.Entry)
		})
	}
}

func checkSymbols(t *testing.T, tables []byte, entry uint64) {
	f, err := elf.NewFile(bytes.NewReader(tables))
	testkit.Check(t, err)
	symbols, err := f.Symbols()
	if err != nil || len(symbols) != 1 || symbols[0].Name != "start" || symbols[0].Value != entry {
		t.Errorf("symbols %+v, %v", symbols, err)
	}
	if types, err := f.Section(".SUNW_ctf").Data(); string(types) != "types" {
		t.Errorf("the types for DTrace are %q, %v", types, err)
	}
	if len(f.Progs) != 0 || f.Sections[1].Offset != 0 || bytes.Contains(tables, []byte("debugging")) {
		t.Error("more than the symbols was copied")
	}
}

func TestWrapStrippedKernelWithVirtualLoadAddresses(t *testing.T) {
	kernel := elftest.LaterKernel(elf.EM_X86_64, []byte("start"))
	kernel.Symbol = ""
	for i := range kernel.Segments {
		kernel.Segments[i].Paddr = kernel.Segments[i].Vaddr
	}
	image, err := Wrap(kernel.Bytes(), testOptions)
	testkit.Check(t, err)
	segments, _ := load(t, image)
	if len(segments) != 3 || segments[0].addr != 2<<20 || bootinfo(segments[2])[recordSymtab] != nil {
		t.Errorf("%d segments from %#x, want 3 from 2 MiB and no symtab record", len(segments), segments[0].addr)
	}
}

func TestWrapRefuses(t *testing.T) {
	for want, damage := range map[string]func(*elftest.File){
		"not a NetBSD kernel": func(f *elftest.File) { *f = elftest.Program(elf.EM_X86_64) },
		"in no segment":       func(f *elftest.File) { f.Entry += 1 << 20 },
		"overlap":             func(f *elftest.File) { f.Segments[0].Zeros = 3 << 20 },
		"bytes at 0x1000":     func(f *elftest.File) { f.Segments[0].Paddr = 0x1000 },
		"bytes at 0x400000":   func(f *elftest.File) { f.Segments[1].Zeros = 1 << 40 },
	} {
		kernel := elftest.LaterKernel(elf.EM_X86_64, []byte("start"))
		damage(&kernel)
		if _, err := Wrap(kernel.Bytes(), testOptions); err == nil || !strings.Contains(err.Error(), want) {
			t.Errorf("got %v, want %q", err, want)
		}
	}
	whole := elftest.LaterKernel(elf.EM_386, []byte("start")).Bytes()
	for n := range len(whole) {
		if _, err := Wrap(whole[:n], testOptions); err == nil {
			t.Errorf("the first %d of %d bytes were accepted", n, len(whole))
		}
	}
}

func FuzzWrap(f *testing.F) {
	f.Add(elftest.LaterKernel(elf.EM_X86_64, []byte("start")).Bytes())
	f.Add(elftest.LaterKernel(elf.EM_386, []byte("start")).Bytes())
	f.Add(elftest.Program(elf.EM_ARM).Bytes())
	f.Fuzz(func(t *testing.T, file []byte) {
		_, _ = Identify(file)
		image, err := Wrap(file, testOptions)
		if err != nil {
			return
		}
		if len(image) > 3*len(file)+2*multibootSearch {
			t.Errorf("%d bytes became %d", len(file), len(image))
		}
		if segments, entry := load(t, image); entry != segments[len(segments)-1].addr {
			t.Errorf("the entry point %#x is not the stub", entry)
		}
	})
}
