package hostkernel_test

import (
	"testing"

	"github.com/nbsysctl/nbsysctl/abi"
	"github.com/nbsysctl/nbsysctl/compat/stock"
	"github.com/nbsysctl/nbsysctl/compat/trace"
	"github.com/nbsysctl/nbsysctl/internal/guard"
	"github.com/nbsysctl/nbsysctl/internal/hostkernel"
	"github.com/nbsysctl/nbsysctl/internal/testkit"
)

func TestGuard(t *testing.T) {
	operation := func(op int32, rec abi.Node) abi.Request {
		r := abi.Request{MIB: []int32{op}, New: make([]byte, abi.SizeofNode)}
		testkit.Check(t, rec.Encode(abi.AMD64, r.New))
		return r
	}
	read := abi.Request{MIB: []int32{abi.CTL_KERN, abi.KERN_HOSTNAME}}
	write := abi.Request{MIB: read.MIB, New: []byte("name")}
	query := operation(abi.CTL_QUERY, abi.Node{Flags: abi.SYSCTL_VERSION, Ver: 1})
	wild := operation(abi.CTL_CREATE, abi.Node{Flags: abi.MakeFlags(abi.CTLTYPE_STRING, 0), Name: "n", Size: 4, Data: 16})
	disposable, all := hostkernel.Policy{Disposable: true}, hostkernel.Policy{Disposable: true, VersionedQueries: true}
	for i, test := range []struct {
		policy  hostkernel.Policy
		request abi.Request
		want    error
		sent    int
	}{
		{hostkernel.Policy{}, read, nil, 1},
		{hostkernel.Policy{}, write, hostkernel.ErrNotDisposable, 0},
		{disposable, write, nil, 1},
		{disposable, query, guard.ErrVersionedQuery, 0},
		{all, query, abi.EINVAL, 1},
		{all, wild, guard.ErrAddress, 0},
	} {
		k := trace.NewRecorder(stock.New(stock.Options{}), 0)
		if _, err := test.policy.Guard(k).Sysctl(test.request); err != test.want || len(k.Trace().Steps) != test.sent {
			t.Errorf("case %d: got %v after %d calls, want %v after %d", i, err, len(k.Trace().Steps), test.want, test.sent)
		}
	}
}
