package random_test

import (
	"fmt"
	"slices"
	"testing"

	"github.com/nbsysctl/nbsysctl/abi"
	"github.com/nbsysctl/nbsysctl/ci/conform/internal/random"
	"github.com/nbsysctl/nbsysctl/ci/conform/internal/tree"
	"github.com/nbsysctl/nbsysctl/compat"
	"github.com/nbsysctl/nbsysctl/compat/stock"
	"github.com/nbsysctl/nbsysctl/compat/trace"
	"github.com/nbsysctl/nbsysctl/internal/guard"
	"github.com/nbsysctl/nbsysctl/internal/hostkernel"
	"github.com/nbsysctl/nbsysctl/internal/testkit"
)

// describesPastEnd recognises the request at which NetBSD 11 on i386 stopped in
// its debugger: a description for a PRIVATE node late in a full array.
func describesPastEnd(k *compat.Kernel, r *abi.Request) bool {
	rec, ok := guard.Record(k.Port(), r)
	if !ok || guard.Operation(r.MIB) != abi.CTL_DESCRIBE || r.Desc == nil {
		return false
	}
	mib := r.MIB[:len(r.MIB)-1]
	parent, _, err := k.Locate(compat.Caller{}, nil, mib)
	kids, listErr := tree.List(k, mib)
	i := slices.IndexFunc(kids, func(kid abi.Node) bool { return kid.Num == rec.Num && kid.Flags.Has(abi.CTLFLAG_PRIVATE) })
	return err == nil && listErr == nil && i >= 0 && i+len(kids) > int(parent.Record().CSize)
}

// Steering must not leave only the easy cases.
func TestRequestsReachEveryAnswer(t *testing.T) {
	k := stock.New(stock.Options{})
	source, err := random.New(random.Config{Seed: 1, Model: k, Scratch: "s_", OtherUID: 7, Policy: hostkernel.Policy{Disposable: true}})
	testkit.Check(t, err)
	player, seen := trace.NewPlayer(k), map[string]int{}
	for range 30_000 {
		step := source.Next()
		if describesPastEnd(k, &step.Request) {
			t.Fatalf("this can crash a kernel: %.300s", step)
		}
		if step.Answer, err = player.Play(&step); err != nil {
			t.Fatal(err)
		}
		testkit.Check(t, source.Played(&step))
		op := guard.Operation(step.Request.MIB)
		seen[fmt.Sprint(op, step.Answer.Errno.Name())]++
		if step.Answer.Errno == 0 && len(step.Request.MIB) == abi.CTL_MAXNAME {
			seen["the longest name"]++
		}
		if step.Answer.Errno == 0 && op == abi.CTL_QUERY && len(step.Request.MIB) > 1 &&
			step.Request.MIB[0] > abi.CREATE_BASE && step.Answer.Len > 2*abi.SYSCTL_DEFSIZE*abi.SizeofNode {
			seen["an array that has doubled twice"]++
		}
	}
	want := []string{"the longest name", "an array that has doubled twice"}
	common := []abi.Errno{0, abi.EPERM, abi.ENOENT, abi.ENOMEM, abi.ENOTDIR, abi.EINVAL}
	for op, own := range map[int32][]abi.Errno{
		0:                 {abi.EFAULT},
		abi.CTL_QUERY:     nil,
		abi.CTL_CREATE:    {abi.EEXIST, abi.EFAULT},
		abi.CTL_CREATESYM: {abi.EEXIST, abi.EFAULT, abi.ENAMETOOLONG},
		abi.CTL_DESTROY:   {abi.ENOTEMPTY},
		abi.CTL_DESCRIBE:  {abi.EFAULT, abi.ENAMETOOLONG},
	} {
		for _, errno := range slices.Concat(common, own) {
			want = append(want, fmt.Sprint(op, errno.Name()))
		}
	}
	for _, outcome := range want {
		if seen[outcome] == 0 {
			t.Errorf("no request led to %q", outcome)
		}
	}
}
