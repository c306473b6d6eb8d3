package trace

import (
	"bytes"
	"encoding/hex"
	"fmt"
	"slices"

	"github.com/nbsysctl/nbsysctl/abi"
)

// Comparable returns an answer to the step in the form in which answers are
// compared: in node records, each kernel pointer that is not NULL becomes 1.
func (s *Step) Comparable(port abi.Port, a Answer) Answer {
	if a.Out = trimUntouched(a.Out); !s.returnsRecords() {
		return a
	}
	// A record may end in bytes that only look untouched.
	out := slices.Concat(a.Out, bytes.Repeat([]byte{Untouched}, min(max(s.OldLen-len(a.Out), 0), abi.SizeofNode)))
	for rec := range slices.Chunk(out, abi.SizeofNode) {
		if len(rec) < abi.SizeofNode || trimUntouched(rec) == nil {
			break
		}
		maskPointers(port, rec)
	}
	a.Out = trimUntouched(out)
	return a
}

func (s *Step) returnsRecords() bool {
	mib := s.Request.MIB
	return s.Kernel == nil && len(mib) > 0 &&
		slices.Contains([]int32{abi.CTL_QUERY, abi.CTL_CREATE, abi.CTL_CREATESYM, abi.CTL_DESTROY}, mib[len(mib)-1])
}

// maskPointers reduces a record's pointers in place, and leaves every other
// byte, padding included, as it is.
func maskPointers(port abi.Port, rec []byte) {
	var n abi.Node
	_ = n.Decode(port, rec) // a wrong version is for the comparison to find
	// Encoding a pointer of all ones shows which bytes are its own.
	const ones = ^uint64(0)
	type pointer struct {
		value uint64
		alone abi.Node
	}
	pointers := []pointer{{n.Func, abi.Node{Func: ones}}, {n.Parent, abi.Node{Parent: ones}}, {n.Desc, abi.Node{Desc: ones}}}
	if n.Flags.Type() == abi.CTLTYPE_NODE {
		pointers = append(pointers, pointer{n.Child, abi.Node{Flags: abi.Flags(abi.CTLTYPE_NODE), Child: ones}})
	} else if !n.Flags.Has(abi.CTLFLAG_IMMEDIATE) {
		pointers = append(pointers, pointer{n.Data, abi.Node{Data: ones}})
	}
	for _, p := range pointers {
		var marks [abi.SizeofNode]byte
		if p.value == 0 || p.alone.Encode(port, marks[:]) != nil {
			continue
		}
		if slot := rec[bytes.IndexByte(marks[:], 0xff):][:port.LongSize()]; trimUntouched(slot) != nil {
			clear(slot)
			slot[0] = 1
		}
	}
}

// Diff compares two answers to the step, and returns "" if they are equal, or
// else their first difference in words. Kernel pointers in node records are
// compared only as NULL or not.
func (s *Step) Diff(port abi.Port, want, got Answer) string {
	want, got = s.Comparable(port, want), s.Comparable(port, got)
	switch {
	case want.Errno != got.Errno:
		return fmt.Sprintf("errno: want %s, got %s", errnoText(want.Errno), errnoText(got.Errno))
	case want.Len != got.Len:
		return fmt.Sprintf("len: want %d, got %d", want.Len, got.Len)
	case want.Num != got.Num:
		return fmt.Sprintf("num: want %d, got %d", want.Num, got.Num)
	case bytes.Equal(want.Out, got.Out):
		return ""
	}
	at := 0
	for at < min(len(want.Out), len(got.Out)) && want.Out[at] == got.Out[at] {
		at++
	}
	excerpt := func(b []byte) string { return hex.EncodeToString(b[at:min(at+16, len(b))]) }
	return fmt.Sprintf("out, from byte %d: want %q, got %q", at, excerpt(want.Out), excerpt(got.Out))
}

func errnoText(errno abi.Errno) string {
	if errno == 0 {
		return "success"
	}
	return fmt.Sprintf("%d (%s)", int(errno), errno.Name())
}
