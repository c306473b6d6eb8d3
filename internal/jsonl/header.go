package jsonl

import (
	"fmt"
	"slices"
	"strconv"
	"strings"

	"github.com/nbsysctl/nbsysctl/abi"
)

// CheckFormat checks a header's format against the one that we read, such as
// "sysctl-tree/1". It comes first, since a newer format may change any other key.
func CheckFormat(header []Member, ours string) error {
	i := slices.IndexFunc(header, func(m Member) bool { return m.Key == "format" })
	if i < 0 {
		return fmt.Errorf(`want a header with "format":%q`, ours)
	}
	got, err := header[i].Text()
	if err != nil || got == ours {
		return err
	}
	family, version, _ := strings.Cut(ours, "/")
	theirs, sameFamily := strings.CutPrefix(got, family+"/")
	have, _ := strconv.Atoi(version)
	if n, err := strconv.Atoi(theirs); sameFamily && err == nil && n > have {
		return fmt.Errorf("the format %s is newer than this program, which reads %s", got, ours)
	}
	return header[i].Want(strconv.Quote(ours))
}

// Port returns a port by its name.
func (m Member) Port() (abi.Port, error) {
	name, err := m.Text()
	if err != nil {
		return 0, err
	}
	return abi.ParsePort(name)
}
