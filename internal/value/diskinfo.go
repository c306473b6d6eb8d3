package value

import (
	"fmt"
	"slices"
	"strings"

	"github.com/nbsysctl/nbsysctl/abi"
	"github.com/nbsysctl/nbsysctl/internal/record"
	"github.com/nbsysctl/nbsysctl/internal/scalar"
)

// Disks decodes machdep.diskinfo, in which the native disks run on past the
// end of the struct.
func Disks(port abi.Port, b []byte) (bios []abi.BiosdiskInfo, native []abi.NativediskInfo, err error) {
	list := record.Decode[abi.Disklist](port, b)
	start := list.NativedisksOffset(port)
	if list.Size(port) == 0 || len(b) < start {
		return nil, nil, ErrSize
	}
	var disk abi.NativediskInfo
	for row := range slices.Chunk(b[start:], disk.Size(port)) {
		if len(native) < int(list.Nnativedisks) && disk.Decode(port, row) == nil {
			native = append(native, disk)
		}
	}
	return first(list.Biosdisks[:], list.Nbiosdisks), native, nil
}

// first trusts a count only as far as its array goes.
func first[T any](array []T, count int32) []T { return array[:min(max(int(count), 0), len(array))] }

const biosDiskText = "%x:%d(%d/%d/%d),%x"

func formatDiskinfo(port abi.Port, b []byte) (string, error) {
	bios, native, err := Disks(port, b)
	var text strings.Builder
	for _, d := range bios {
		fmt.Fprintf(&text, biosDiskText+" ", uint32(d.Dev), d.Lbasecs, d.Cyl, d.Head, d.Sec, uint32(d.Flags))
	}
	for _, d := range native {
		text.WriteString(" " + scalar.Text(d.Devname[:]))
		separator := ':'
		for _, match := range first(d.Biosmatches[:], d.Nmatches) {
			if 0 <= match && int(match) < len(bios) {
				fmt.Fprintf(&text, "%c%x", separator, uint32(bios[match].Dev))
				separator = ','
			}
		}
	}
	return text.String(), err
}

func parseDiskinfo(port abi.Port, text string) ([]byte, error) {
	var list abi.Disklist
	var native []byte
	for item := range strings.FieldsSeq(text) {
		var d abi.BiosdiskInfo
		_, err := fmt.Sscanf(item, biosDiskText, &d.Dev, &d.Lbasecs, &d.Cyl, &d.Head, &d.Sec, &d.Flags)
		if err == nil && int(list.Nbiosdisks) < len(list.Biosdisks) {
			list.Biosdisks[list.Nbiosdisks] = d
			list.Nbiosdisks++
			continue
		}
		disk, err := parseNativeDisk(item, list.Biosdisks[:list.Nbiosdisks])
		if err == nil {
			native, err = record.Append(port, native, &disk)
		}
		if err != nil {
			return nil, err
		}
		list.Nnativedisks++
	}
	b, err := record.Append(port, nil, &list)
	if err != nil {
		return nil, err
	}
	return append(b[:list.NativedisksOffset(port)], native...), nil
}

func parseNativeDisk(item string, bios []abi.BiosdiskInfo) (disk abi.NativediskInfo, err error) {
	name, matches, _ := strings.Cut(item, ":")
	copy(disk.Devname[:], name)
	for dev := range strings.FieldsFuncSeq(matches, func(r rune) bool { return r == ',' }) {
		i := slices.IndexFunc(bios, func(d abi.BiosdiskInfo) bool { return fmt.Sprintf("%x", d.Dev) == dev })
		if i < 0 || int(disk.Nmatches) == len(disk.Biosmatches) {
			return disk, errForm
		}
		disk.Biosmatches[disk.Nmatches] = int32(i)
		disk.Nmatches++
	}
	return disk, nil
}
