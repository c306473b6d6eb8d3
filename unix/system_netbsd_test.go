package unix

import (
	"bytes"
	"os"
	"testing"

	"github.com/nbsysctl/nbsysctl/abi"
)

func TestGetDictionaryIsTheHeaders(t *testing.T) {
	if want, _ := hostPort.Constant("ENVSYS_GETDICTIONARY"); uint32(want) != uint32(getDictionary) {
		t.Errorf("it is %#x, and in the header %#x", getDictionary, want)
	}
}

// GENERIC keeps NetBSD 9's calls, so a newer kernel can check how their records are widened.
func TestTheOlderStatvfsReadsAsTheNewer(t *testing.T) {
	if os.Getenv("NBVM") != "1" || hostForm() == statvfsOf9 {
		t.Skip("it needs a quiet GENERIC of NetBSD 10 or later: run it under nbvm")
	}
	older, err1 := statvfsOf9.getvfsstat()
	newer, err2 := statvfsOf10.getvfsstat()
	var records [2]abi.Statvfs
	for size := statvfsOf10.size; err1 == nil && err2 == nil && len(older) == len(newer) && len(newer) >= size; older, newer = older[size:], newer[size:] {
		err1, err2 = records[0].Decode(hostPort, older), records[1].Decode(hostPort, newer)
		if clear(records[1].Mntfromlabel[:]); records[0] != records[1] {
			t.Errorf("%s differs", bytes.TrimRight(records[1].Mntonname[:], "\x00"))
		}
	}
	if err1 != nil || err2 != nil || len(older)+len(newer) != 0 || records[0].Frsize == 0 {
		t.Errorf("%d and %d bytes are left: %v, %v", len(older), len(newer), err1, err2)
	}
}
