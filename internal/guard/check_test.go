package guard_test

import (
	"reflect"
	"testing"

	"github.com/nbsysctl/nbsysctl/abi"
	"github.com/nbsysctl/nbsysctl/compat"
	"github.com/nbsysctl/nbsysctl/internal/guard"
	"github.com/nbsysctl/nbsysctl/internal/testkit"
)

func encode(rec abi.Node) []byte {
	b := make([]byte, abi.SizeofNode)
	rec.Flags |= abi.SYSCTL_VERSION
	_ = rec.Encode(abi.AMD64, b)
	return b
}

func leaf(op int32, t abi.Type, flags abi.Flags, size, address uint64, data []byte) abi.Request {
	return abi.Request{MIB: []int32{op}, Data: data, New: encode(abi.Node{Flags: abi.MakeFlags(t, flags), Name: "n", Num: 5, Size: size, Data: address})}
}

const rw, own = abi.CTLFLAG_READWRITE, abi.CTLFLAG_OWNDATA

var requests = map[string]struct {
	abi.Request
	changes bool
	crash   error
}{
	"empty":                 {abi.Request{}, false, nil},
	"read":                  {abi.Request{MIB: []int32{1, 1}}, false, nil},
	"write":                 {abi.Request{MIB: []int32{1, 1}, New: []byte{1, 2, 3, 4}}, true, nil},
	"empty write":           {abi.Request{MIB: []int32{1, 1}, New: []byte{}}, true, nil},
	"query":                 {abi.Request{MIB: []int32{abi.CTL_QUERY}, New: encode(abi.Node{})}, false, nil},
	"versioned query":       {abi.Request{MIB: []int32{abi.CTL_QUERY}, New: encode(abi.Node{Ver: 1})}, false, guard.ErrVersionedQuery},
	"describe":              {abi.Request{MIB: []int32{abi.CTL_DESCRIBE}, New: encode(abi.Node{Num: 1})}, false, nil},
	"set description":       {abi.Request{MIB: []int32{abi.CTL_DESCRIBE}, New: encode(abi.Node{Num: 1}), Desc: []byte{}}, true, nil},
	"literal description":   {abi.Request{MIB: []int32{abi.CTL_DESCRIBE}, New: encode(abi.Node{Desc: 16})}, true, nil},
	"destroy":               {abi.Request{MIB: []int32{1, abi.CTL_DESTROY}, New: encode(abi.Node{Num: 1})}, true, nil},
	"int at an address":     {leaf(abi.CTL_CREATE, abi.CTLTYPE_INT, 0, 4, 16, nil), true, nil},
	"writable address":      {leaf(abi.CTL_CREATE, abi.CTLTYPE_INT, 0x10, 4, 16, nil), true, guard.ErrAddress},
	"string address":        {leaf(abi.CTL_CREATE, abi.CTLTYPE_STRING, 0, 4, 16, nil), true, guard.ErrAddress},
	"string in a process":   {leaf(abi.CTL_CREATE, abi.CTLTYPE_STRING, 0, 0, 0, []byte("a")), true, guard.ErrAddress},
	"int in a process":      {leaf(abi.CTL_CREATE, abi.CTLTYPE_INT, 0, 0, 0, []byte("a")), true, guard.ErrUserAddress},
	"writable int symbol":   {leaf(abi.CTL_CREATESYM, abi.CTLTYPE_INT, rw, 0, 0, []byte("hz")), true, nil},
	"writable symbol":       {leaf(abi.CTL_CREATESYM, abi.CTLTYPE_STRUCT, rw, 99, 0, []byte("hz")), true, guard.ErrOverrun},
	"owned string":          {leaf(abi.CTL_CREATE, abi.CTLTYPE_STRING, rw|own, 4, 0, []byte("abc")), true, nil},
	"full string":           {leaf(abi.CTL_CREATE, abi.CTLTYPE_STRING, own, 3, 0, []byte("abc")), true, guard.ErrUnterminated},
	"empty string":          {leaf(abi.CTL_CREATE, abi.CTLTYPE_STRING, own, 3, 0, []byte("\x00bc")), true, nil},
	"full struct":           {leaf(abi.CTL_CREATE, abi.CTLTYPE_STRUCT, own, 3, 0, []byte("abc")), true, nil},
	"text without a record": {abi.Request{MIB: []int32{abi.CTL_DESCRIBE}, Desc: []byte{}}, false, nil},
	"write like a create":   {leaf(1, abi.CTLTYPE_STRING, 0, 4, 16, nil), true, nil},
	"largest size":          {leaf(abi.CTL_CREATE, abi.CTLTYPE_STRUCT, own, 16<<20, 0, nil), true, nil},
	"string of no size":     {leaf(abi.CTL_CREATE, abi.CTLTYPE_STRING, own, 0, 0, []byte("abc")), true, nil},
	"negative size":         {leaf(abi.CTL_CREATE, abi.CTLTYPE_STRUCT, own, 1<<31, 0, nil), true, guard.ErrSize},
	"huge size":             {leaf(abi.CTL_CREATESYM, abi.CTLTYPE_STRING, own, 1<<30, 0, nil), true, guard.ErrSize},
}

func TestRequests(t *testing.T) {
	for name, test := range requests {
		if got := guard.Changes(abi.AMD64, &test.Request); got != test.changes {
			t.Errorf("%s: Changes is %v", name, got)
		}
		if got := (&guard.Kernel{Exact: true}).Check(abi.AMD64, &test.Request); got != test.crash {
			t.Errorf("%s: Check is %v, want %v", name, got, test.crash)
		}
	}
}

func TestLeastSlots(t *testing.T) {
	for children, want := range map[int]int{1: 8, 8: 8, 9: 16, 16: 16, 17: 32} {
		if got := guard.LeastSlots(children); got != want {
			t.Errorf("%d children have %d slots", children, got)
		}
	}
}

// FuzzChanges holds that a request which is said to change nothing does not.
func FuzzChanges(f *testing.F) {
	for _, test := range requests {
		f.Add(int8(guard.Operation(test.MIB)), test.New, test.Data, test.Desc != nil)
	}
	f.Fuzz(func(t *testing.T, last int8, record, data []byte, described bool) {
		k, err := compat.Restore(compat.Image{Nodes: []compat.Entry{{Name: "a.b", MIB: []int32{1, 1}, Flags: rw, Value: compat.Int(1)}}}, compat.Options{})
		testkit.Check(t, err)
		r := abi.Request{MIB: []int32{1, int32(last)}, New: record, Data: data}
		if described {
			r.Desc = data
		}
		if (&guard.Kernel{Exact: true}).Check(abi.AMD64, &r) != nil || guard.Changes(abi.AMD64, &r) {
			return
		}
		before := k.Image()
		if _, _ = k.Sysctl(r); !reflect.DeepEqual(before, k.Image()) {
			t.Errorf("%+v changed the kernel", r)
		}
	})
}
