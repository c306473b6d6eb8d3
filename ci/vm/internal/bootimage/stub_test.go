package bootimage

import (
	"bytes"
	"context"
	"debug/elf"
	"os"
	"os/exec"
	"path/filepath"
	"testing"
	"time"

	"github.com/nbsysctl/nbsysctl/ci/vm/internal/elftest"
	"github.com/nbsysctl/nbsysctl/internal/testkit"
)

// reporter stands in for a kernel's first instructions. It clears 4 MiB after
// the symbols as if for page tables, writes %eax, its six arguments and the first
// bootinfo record to QEMU's debug port, and ends QEMU.
const reporter = "" +
	"\x89\x04\x24" + // mov %eax, (%esp)
	"\x8b\x7c\x24\x10\xb9\x00\x00\x10\x00\x31\xc0\xf3\xab" + // fill from 16(%esp): rep stosl
	"\x66\xba\xe9\x00" + // mov $0xe9, %dx
	"\x89\xe6\xb9\x1c\x00\x00\x00\xf3\x6e" + // 28 bytes from %esp: rep outsb
	"\x8b\x74\x24\x0c\x8b\x76\x04\x8b\x0e\xf3\x6e" + // the record, by its own length
	"\xe6\xf4" // out %al, $0xf4

func TestStubStartsLaterKernelInQEMU(t *testing.T) {
	qemu, err := exec.LookPath("qemu-system-x86_64")
	if err != nil {
		t.Skip("needs qemu-system-x86_64")
	}
	kernel := elftest.LaterKernel(elf.EM_X86_64, []byte(reporter))
	image, err := Wrap(kernel.Bytes(), testOptions)
	testkit.Check(t, err)
	file := filepath.Join(t.TempDir(), `a, "kernel"`)
	testkit.Check(t, os.WriteFile(file, image, 0o666))
	ctx, cancel := context.WithTimeout(t.Context(), 2*time.Minute)
	defer cancel()
	cmd := exec.CommandContext(ctx, qemu, "-nodefaults", "-no-reboot", "-display", "none", "-machine", "q35", "-m", "5G",
		"-kernel", file, "-debugcon", "stdio", "-device", "isa-debug-exit,iobase=0xf4")
	var stderr bytes.Buffer
	cmd.Stderr = &stderr
	out, err := cmd.Output() // the exit device always makes QEMU fail
	if len(out) < 28+12 {
		t.Fatalf("the kernel was not entered: %v: %x\n%s", err, out, &stderr)
	}

	segments, _ := load(t, image)
	if want := words(2<<20+256, 0, 0, segments[3].addr+listOffset, segments[2].end()); !bytes.HasPrefix(out, want) {
		t.Errorf("%%eax and arguments %x, want %x", out[:20], want)
	}
	if extended, base := le.Uint32(out[20:]), le.Uint32(out[24:]); extended < 1<<20 || base < 512 || base > 640 {
		t.Errorf("%d kB of extended and %d kB of base memory", extended, base)
	}
	var usable uint64
	for i := range le.Uint32(out[36:]) {
		if r := out[40+i*memoryRangeSize:]; le.Uint32(r[16:]) == 1 {
			usable += le.Uint64(r[8:])
		}
	}
	if le.Uint32(out[32:]) != recordMemoryMap || usable > 5<<30 || usable < 5<<30-4<<20 {
		t.Errorf("the memory map has %d usable bytes, want nearly 5 GiB", usable)
	}
}
