package bootimage

// Types of bootinfo records, from <x86/bootinfo.h>.
const (
	recordRootDevice = 1
	recordConsole    = 6
	recordSymtab     = 8
	recordMemoryMap  = 9
	recordUserconf   = 13
)

const (
	maxMemoryRanges = 32
	memoryRangeSize = 20 // address, size and type, as Multiboot has them too

	// The stub's segment holds code, a stack, the list of records, the records.
	stackTop   = 1024
	listOffset = stackTop
)

func words(values ...uint32) (b []byte) {
	for _, v := range values {
		b = le.AppendUint32(b, v)
	}
	return b
}

// text returns s as a C array of that size.
func text(s string, size int) []byte {
	b := make([]byte, size)
	copy(b[:size-1], s)
	return b
}

func record(kind uint32, body []byte) []byte {
	return append(words(uint32(8+len(body)), kind), body...)
}

// records returns the bootinfo records. The first is an empty memory map.
func records(opts Options, symbols segment) [][]byte {
	all := [][]byte{
		record(recordMemoryMap, make([]byte, 4+maxMemoryRanges*memoryRangeSize)),
		record(recordConsole, append(text("com", 16), words(0x3f8, 115200)...)),
		record(recordRootDevice, text(opts.Root, 16)),
	}
	if symbols.size > 0 {
		all = append(all, record(recordSymtab, words(1, symbols.addr, symbols.end())))
	}
	if len(opts.Disable) > 0 {
		body := words(uint32(len(opts.Disable)))
		for _, driver := range opts.Disable {
			body = append(body, text("disable "+driver, 80)...)
		}
		all = append(all, record(recordUserconf, body))
	}
	return all
}

// stub returns the segment that QEMU starts, at addr.
func stub(addr, entry uint32, symbols segment, opts Options) segment {
	all := records(opts, symbols)
	first := addr + listOffset + uint32(4+4*len(all))
	list, bodies := words(uint32(len(all))), []byte(nil)
	for _, r := range all {
		list = le.AppendUint32(list, first+uint32(len(bodies)))
		bodies = append(bodies, r...)
	}
	b := make([]byte, listOffset)
	copy(b, code(addr, first+8, entry, symbols.end()))
	b = append(append(b, list...), bodies...)
	return segment{addr, uint32(len(b)), b}
}

// code returns 32-bit x86 code that is entered with the Multiboot record in
// %ebx. It copies the firmware's memory map to the count and ranges at
// memoryMap, so that one image serves any amount of memory, and then calls
//
//	entry(howto, 0, bootinfo, end of symbols, extended kB, base kB)
func code(addr, memoryMap, entry, symbolsEnd uint32) (b []byte) {
	op := func(opcode string, operands ...uint32) { b = append(append(b, opcode...), words(operands...)...) }
	jump := func(opcode byte, to int) { b = append(b, opcode, byte(to-len(b)-2)) }

	op("\xfc")                // cld
	op("\xbc", addr+stackTop) // mov  $stack, %esp
	op("\x8b\x73\x30")        // mov  mmap_addr(%ebx), %esi
	op("\x8b\x53\x2c")        // mov  mmap_length(%ebx), %edx
	op("\x01\xf2")            // add  %esi, %edx
	op("\xbf", memoryMap+4)   // mov  $ranges, %edi
	op("\xbd", memoryMap)     // mov  $count, %ebp
	loop := len(b)
	op("\xad")                          // lods          the size of this entry
	op("\x01\xf0")                      // add  %esi, %eax
	op("\xb9", memoryRangeSize)         // mov  $size, %ecx
	op("\xf3\xa4")                      // rep  movsb
	op("\x89\xc6")                      // mov  %eax, %esi
	op("\xff\x45\x00")                  // incl (%ebp)
	op("\x81\x7d\x00", maxMemoryRanges) // cmpl $max, (%ebp)
	op("\x73\x04")                      // jae  past the loop
	op("\x39\xd6")                      // cmp  %edx, %esi
	jump(0x72, loop)                    // jb   loop

	op("\xff\x73\x04")          // push mem_lower(%ebx)
	op("\xff\x73\x08")          // push mem_upper(%ebx)
	op("\x68", symbolsEnd)      // push
	op("\x68", addr+listOffset) // push
	op("\x6a\x00")              // push $0
	op("\x6a\x00")              // push $0       howto
	op("\xb8", entry)           // mov  $entry, %eax   i386 must not find Multiboot's magic there
	op("\xff\xd0")              // call *%eax
	return b
}
