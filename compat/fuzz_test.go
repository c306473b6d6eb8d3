package compat_test

import (
	"bytes"
	"errors"
	"testing"

	"github.com/nbsysctl/nbsysctl/abi"
	"github.com/nbsysctl/nbsysctl/compat"
	"github.com/nbsysctl/nbsysctl/compat/snapshot"
	"github.com/nbsysctl/nbsysctl/compat/stock"
	"github.com/nbsysctl/nbsysctl/internal/testkit"
)

// FuzzRequest sends a raw request twice, and checks what holds for all of them.
func FuzzRequest(f *testing.F) {
	leaf := record(f, abi.AMD64, abi.Node{Flags: abi.MakeFlags(abi.CTLTYPE_STRING, rw|abi.CTLFLAG_OWNDATA), Num: 3, Name: "x", Size: 8})
	for _, op := range []int8{abi.CTL_QUERY, abi.CTL_CREATE, abi.CTL_CREATESYM, abi.CTL_DESTROY, abi.CTL_MMAP, abi.CTL_DESCRIBE} {
		f.Add([]byte{abi.CTL_VENDOR, byte(op)}, leaf, []byte("hz"), uint16(200), uint8(0))
		f.Add([]byte{abi.CTL_VENDOR, byte(op)}, leaf, []byte("text"), uint16(10), uint8(0b0110))
	}
	f.Add([]byte{abi.CTL_KERN, abi.KERN_HOSTNAME}, []byte("name"), []byte(nil), uint16(4), uint8(0))
	f.Add([]byte{abi.CTL_KERN, abi.KERN_PROC2, 0, 0, 100, 9}, []byte(nil), []byte(nil), uint16(4000), uint8(0b1000))
	f.Add([]byte{abi.CTL_KERN, abi.KERN_PROC_ARGS, 1, 1}, []byte(nil), []byte(nil), uint16(3), uint8(0b1001))
	f.Fuzz(func(t *testing.T, name, new, pointee []byte, capacity uint16, how uint8) {
		ports := abi.Ports()
		k := stock.New(stock.Options{Port: ports[int(how>>5)%len(ports)]})
		r := abi.Request{New: bytes.Clone(new), Data: pointee, Old: make([]byte, capacity), NoLen: how&16 != 0}
		for _, num := range name {
			r.MIB = append(r.MIB, int32(int8(num)))
		}
		if how&2 != 0 {
			r.Old, r.Probe = nil, int(capacity)
		}
		if how&4 != 0 {
			r.Data, r.Desc = nil, pointee
		}
		if how&8 != 0 {
			r.New = nil
		}
		before := k.Image().Ver
		for range 2 {
			n, err := k.As(compat.Caller{UID: uint32(how & 1)}).Sysctl(r)
			if _, ok := errors.AsType[abi.Errno](err); err != nil && !ok {
				t.Fatalf("%v is no errno", err)
			}
			if n < 0 || err == nil && r.Old != nil && n > len(r.Old) || r.New != nil && !bytes.Equal(r.New, new) {
				t.Fatalf("length %d for a buffer of %d, or the request was modified", n, len(r.Old))
			}
		}
		if img := k.Image(); img.Ver != before {
			var saved bytes.Buffer
			testkit.Check(t, errors.Join(snapshot.Write(&saved, img), testkit.Failure(snapshot.Read(&saved, "saved", compat.Options{}))))
		}
	})
}
