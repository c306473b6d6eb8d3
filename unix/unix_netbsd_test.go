package unix_test

import (
	"bytes"
	"errors"
	"strings"
	"testing"

	"github.com/nbsysctl/nbsysctl/abi"
	"github.com/nbsysctl/nbsysctl/internal/testkit"
	"github.com/nbsysctl/nbsysctl/unix"
)

var host unix.Kernel

func TestLengthsAndErrors(t *testing.T) {
	ostype := []int32{abi.CTL_KERN, abi.KERN_OSTYPE}
	for name, test := range map[string]struct {
		r   abi.Request
		n   int
		err error
		out string
	}{
		"read":         {abi.Request{MIB: ostype, Old: make([]byte, 8)}, 7, nil, "NetBSD\x00\x00"},
		"probe":        {abi.Request{MIB: ostype}, 7, nil, ""},
		"empty buffer": {abi.Request{MIB: ostype, Old: []byte{}}, 7, abi.ENOMEM, ""},
		"short buffer": {abi.Request{MIB: ostype, Old: make([]byte, 3)}, 7, abi.ENOMEM, "Net"},
		"no length":    {abi.Request{MIB: ostype, Old: make([]byte, 1), NoLen: true}, 0, abi.ENOMEM, "\x00"},
		"missing":      {abi.Request{MIB: []int32{abi.CTL_KERN, 999}, Probe: 5}, 5, abi.ENOENT, ""},
		"no name":      {abi.Request{}, 0, abi.EINVAL, ""},
	} {
		if n, err := host.Sysctl(test.r); n != test.n || err != test.err || string(test.r.Old) != test.out {
			t.Errorf("%s: %d, %v, %q", name, n, err, test.r.Old)
		}
	}
}

func TestTheShortFormsAnswerAsARequest(t *testing.T) {
	for name, read := range map[string]func([]int32, []byte) (int, error){
		"Read":   unix.Read,
		"Sysctl": func(mib []int32, old []byte) (int, error) { return unix.Sysctl(mib, old, nil) },
	} {
		for _, mib := range [][]int32{{abi.CTL_HW, abi.HW_PAGESIZE}, {abi.CTL_HW, abi.HW_PHYSMEM64}, {abi.CTL_HW, 999}, nil} {
			for _, want := range [][]byte{nil, {}, make([]byte, 4)} {
				got := bytes.Clone(want)
				n, err := read(mib, got)
				if wantN, wantErr := host.Sysctl(abi.Request{MIB: mib, Old: want}); n != wantN || err != wantErr || !bytes.Equal(got, want) {
					t.Errorf("%s of %v: %d, %v, %x; want %d, %v, %x", name, mib, n, err, got, wantN, wantErr, want)
				}
			}
		}
	}
}

func TestCallsDoNotAllocate(t *testing.T) {
	allocs := testing.AllocsPerRun(100, func() {
		var old [4]byte
		mib := [...]int32{abi.CTL_KERN, abi.KERN_MAXPROC}
		_, readErr := unix.Read(mib[:], old[:])
		_, plainErr := unix.Sysctl(mib[:], old[:], nil)
		_, err := host.Sysctl(abi.Request{MIB: mib[:], Old: old[:]})
		if err := errors.Join(err, readErr, plainErr); err != nil {
			t.Fatal(err)
		}
	})
	if allocs != 0 {
		t.Errorf("%v allocations", allocs)
	}
}

func TestDataAndDescriptionReachTheKernel(t *testing.T) {
	testkit.NeedGuestRoot(t)
	const num = 900
	var record [abi.SizeofNode]byte
	rec := abi.Node{Flags: abi.MakeFlags(abi.CTLTYPE_STRUCT, abi.CTLFLAG_OWNDATA), Num: num, Name: "unixtest", Size: 5000}
	testkit.Check(t, rec.Encode(host.Port(), record[:]))
	sent := record
	var value [5000]byte
	var desc [32]byte
	allocs := testing.AllocsPerRun(20, func() {
		for _, r := range [...]abi.Request{
			{MIB: []int32{abi.CTL_VENDOR, abi.CTL_CREATE}, New: record[:], Data: []byte("abc")},
			{MIB: []int32{abi.CTL_VENDOR, abi.CTL_DESCRIBE}, New: record[:], Desc: []byte("words"), Old: desc[:]},
			{MIB: []int32{abi.CTL_VENDOR, num}, Old: value[:]},
			{MIB: []int32{abi.CTL_VENDOR, abi.CTL_DESTROY}, New: record[:]},
		} {
			if _, err := host.Sysctl(r); err != nil {
				t.Fatal(err)
			}
		}
	})
	if allocs != 0 || record != sent {
		t.Errorf("%v allocations, or the request was modified", allocs)
	}
	if got := bytes.TrimRight(value[:], "\x00"); string(got) != "abc" || !strings.Contains(string(desc[:]), "words\x00") {
		t.Errorf("value %q, description %q", got, desc)
	}
}
