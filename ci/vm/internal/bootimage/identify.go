package bootimage

import (
	"bytes"
	"debug/elf"
	"errors"
	"regexp"
	"strconv"
)

// Identify returns the processor that an uncompressed kernel is for. It knows
// the forms that can be booted: ELF for x86, an Image for arm64, and a U-Boot
// image for arm.
func Identify(file []byte) (elf.Machine, error) {
	const ubootARM = 2
	switch {
	case len(file) < 64:
	case string(file[56:60]) == "ARM\x64":
		return elf.EM_AARCH64, nil
	case bytes.HasPrefix(file, []byte("\x27\x05\x19\x56")) && file[29] == ubootARM:
		return elf.EM_ARM, nil
	case bytes.HasPrefix(file, []byte(elf.ELFMAG)):
		if machine := elf.Machine(le.Uint16(file[18:])); machine == elf.EM_X86_64 || machine == elf.EM_386 {
			return machine, nil
		}
		return 0, errors.New("an ELF file for another port than amd64 or i386 (arm64 boots the kernel's .img form, and arm its .ub form)")
	}
	return 0, errors.New("not a NetBSD kernel")
}

var versionText = regexp.MustCompile(`NetBSD (\d{1,3})\.\d\S* \(`)

// Major returns the first number of the release in an uncompressed kernel's
// kern.version, or 0 if it finds none.
func Major(file []byte) (major int) {
	if match := versionText.FindSubmatch(file); match != nil {
		major, _ = strconv.Atoi(string(match[1])) // they are digits
	}
	return major
}
