package bootimage

import (
	"debug/elf"
	"testing"

	"github.com/nbsysctl/nbsysctl/ci/vm/internal/elftest"
)

func TestIdentify(t *testing.T) {
	for name, c := range map[string]struct {
		file []byte
		want elf.Machine
	}{
		"amd64":         {elftest.LaterKernel(elf.EM_X86_64, nil).Bytes(), elf.EM_X86_64},
		"i386":          {elftest.LaterKernel(elf.EM_386, nil).Bytes(), elf.EM_386},
		"arm64 Image":   {[]byte{56: 'A', 'R', 'M', 0x64, 63: 0}, elf.EM_AARCH64},
		"arm U-Boot":    {[]byte{0x27, 0x05, 0x19, 0x56, 29: 2, 63: 0}, elf.EM_ARM},
		"other U-Boot":  {[]byte{0x27, 0x05, 0x19, 0x56, 29: 7, 63: 0}, elf.EM_NONE},
		"arm64 ELF":     {elftest.LaterKernel(elf.EM_AARCH64, nil).Bytes(), elf.EM_NONE},
		"only a header": {[]byte(elf.ELFMAG), elf.EM_NONE},
	} {
		if got, err := Identify(c.file); got != c.want || (err != nil) != (c.want == elf.EM_NONE) {
			t.Errorf("%s: got %v, %v; want %v", name, got, err, c.want)
		}
	}
}

func TestMajor(t *testing.T) {
	for text, want := range map[string]int{
		"NetBSD 1.6 binaries\x00@(#)NetBSD 11.0_RC6 (GENERIC) #0": 11, "NetBSD 9.99.31 (GENERIC64)": 9, "The NetBSD Foundation": 0,
	} {
		if got := Major([]byte(text)); got != want {
			t.Errorf("%q: got %d, want %d", text, got, want)
		}
	}
}
