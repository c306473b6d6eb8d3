package trace_test

import (
	"slices"
	"testing"

	"github.com/nbsysctl/nbsysctl/abi"
	"github.com/nbsysctl/nbsysctl/compat/trace"
	"github.com/nbsysctl/nbsysctl/internal/testkit"
)

// Only a pointer's value is exempt: every other byte of a record counts, and so
// does whether a pointer is NULL.
func TestDiffExemptsOnlyPointers(t *testing.T) {
	query := trace.Step{Request: abi.Request{MIB: []int32{abi.CTL_QUERY}}, HasOld: true, OldLen: abi.SizeofNode}
	read := trace.Step{Request: abi.Request{MIB: []int32{1}}, HasOld: true, OldLen: abi.SizeofNode}
	for _, port := range abi.Ports() {
		encode := func(rec abi.Node) trace.Answer {
			a := trace.Answer{Out: make([]byte, abi.SizeofNode)}
			testkit.Check(t, rec.Encode(port, a.Out))
			return a
		}
		rec := abi.Node{Flags: abi.MakeFlags(abi.CTLTYPE_INT, 0), Data: 0x1111, Func: 0x2222, Parent: 0x3333, Desc: 0x4444}
		want, exempt := encode(rec), 0
		for i := range want.Out {
			got := trace.Answer{Out: slices.Clone(want.Out)}
			got.Out[i] ^= 0x80
			if query.Diff(port, want, got) == "" {
				exempt++
			}
			if read.Diff(port, want, got) == "" {
				t.Errorf("%v: byte %d of a value is exempt", port, i)
			}
		}
		if rec.Func = 0; exempt != 4*port.LongSize() || query.Diff(port, want, encode(rec)) == "" {
			t.Errorf("%v: %d bytes are exempt, or NULL is", port, exempt)
		}
	}
}
