package guard_test

import (
	"errors"
	"testing"

	"github.com/nbsysctl/nbsysctl/abi"
	"github.com/nbsysctl/nbsysctl/internal/guard"
	"github.com/nbsysctl/nbsysctl/internal/testkit"
	"github.com/nbsysctl/nbsysctl/mibinfo"
)

func TestOnlyTheCommandMayGiveAnAddress(t *testing.T) {
	_, c := newFragile(t)
	r := abi.Request{MIB: []int32{abi.CTL_CREATE}, New: make([]byte, abi.SizeofNode)}
	rec := abi.Node{Flags: abi.MakeFlags(abi.CTLTYPE_INT, rw), Num: abi.CTL_CREATE, Name: "wild", Data: 0x1000}
	testkit.Check(t, rec.Encode(c.Port(), r.New))
	testkit.WantErr(t, "an address", testkit.Failure(c.Sysctl(r)), mibinfo.ErrUnsafe)
	_, err := c.Create("wide", mibinfo.Spec{Type: abi.CTLTYPE_QUAD, Flags: rw, Symbol: "hz"})
	testkit.WantErr(t, "a writable quad over an int", err, mibinfo.ErrUnsafe)
	guard.Vouch(&r)
	testkit.Check(t, testkit.Failure(c.Sysctl(r)))
	testkit.WantErr(t, "the node at that address", testkit.Failure(c.Int("wild")), abi.EFAULT)
}

func TestARefusalMatchesOnlyTheErrnoOfAKernelThatSurvives(t *testing.T) {
	for _, test := range []struct {
		refusal, errno error
		want           bool
	}{{guard.ErrSize, abi.ENOMEM, true}, {guard.ErrSize, abi.EINVAL, false}, {guard.ErrAddress, abi.Errno(0), false}} {
		if errors.Is(test.refusal, test.errno) != test.want {
			t.Errorf("%q matches %v: %t", test.refusal, test.errno, !test.want)
		}
	}
}
