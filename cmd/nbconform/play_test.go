package main

import (
	"errors"
	"strings"
	"testing"

	"github.com/nbsysctl/nbsysctl/abi"
	"github.com/nbsysctl/nbsysctl/compat"
	"github.com/nbsysctl/nbsysctl/compat/snapshot"
	"github.com/nbsysctl/nbsysctl/compat/stock"
	"github.com/nbsysctl/nbsysctl/compat/trace"
	"github.com/nbsysctl/nbsysctl/internal/guard"
	"github.com/nbsysctl/nbsysctl/internal/hostkernel"
	"github.com/nbsysctl/nbsysctl/internal/testkit"
)

// The emulator stands in for the host's kernel.
func TestWhatARealKernelIsSent(t *testing.T) {
	disposable, all := hostkernel.Policy{Disposable: true}, hostkernel.Policy{Disposable: true, VersionedQueries: true}
	for _, test := range []struct {
		recording string
		self      int
		policy    hostkernel.Policy
		refusal   string
	}{
		{"amd64/stock", 0, hostkernel.Policy{}, ""},
		{"amd64/stock", 1000, hostkernel.Policy{}, "T:2: the step is for uid 0, which uid 1000 cannot become"},
		{"i386/stock", 0, all, "T: the trace is for i386, but the host's kernel is for amd64"},
		{"amd64/manual", 0, hostkernel.Policy{}, "T:8: the request can change the kernel"},
		{"amd64/manual", 0, disposable, ""},
		{"amd64/edges", 0, disposable, "T:449: a QUERY with a version"},
		{"amd64/edges", 0, all, ""},
		{"amd64/kernel", 0, all, "T:2: createv is a call inside the kernel"},
	} {
		k, err := snapshot.Load(recordings+"/amd64/tree.jsonl.gz", compat.Options{})
		testkit.Check(t, err)
		g := &game{name: "T"}
		if g.Trace, err = trace.Load(recordings + "/" + test.recording + ".trace.jsonl.gz"); err != nil {
			t.Fatal(err)
		}
		err = g.onKernel(func(uid uint32) abi.Kernel { return k.As(compat.Caller{UID: uid}) }, test.self, test.policy)
		if (err == nil) != (test.refusal == "") || err != nil && !strings.HasPrefix(err.Error(), test.refusal) {
			t.Errorf("%s: got %v, want %q", test.recording, err, test.refusal)
		}
		if err != nil {
			continue
		}
		var report strings.Builder
		if answers, err := g.play(); err != nil || !g.compare(&report, answers, 3) {
			t.Errorf("%s: %v\n%s", test.recording, err, &report)
		}
	}
}

// A watchedKernel passes each request to see first.
type watchedKernel struct {
	abi.Kernel
	see func(abi.Request)
}

func (k watchedKernel) Sysctl(r abi.Request) (int, error) {
	k.see(r)
	return k.Kernel.Sysctl(r)
}

// A short buffer for kern.evcnt can panic a kernel, though the request only reads.
func TestARealKernelGetsRoomForAllEventCounters(t *testing.T) {
	k := stock.New(stock.Options{})
	read := abi.Request{MIB: []int32{abi.CTL_KERN, abi.KERN_EVCNT, abi.EVCNT_TYPE_ANY, abi.KERN_EVCNT_COUNT_ANY}}
	needed, err := k.Sysctl(read)
	testkit.Check(t, err)
	watched := watchedKernel{k, func(r abi.Request) {
		if r.Old != nil && len(r.Old) < needed {
			t.Errorf("the kernel got %d bytes for %d", len(r.Old), needed)
		}
	}}
	for size := 8; size < 400; size += 8 {
		g := &game{Trace: &trace.Trace{Port: k.Port(), Steps: []trace.Step{{Request: read, HasOld: true, OldLen: size}}}}
		testkit.Check(t, g.onKernel(func(uint32) abi.Kernel { return watched }, 0, hostkernel.Policy{}))
		if answers, err := g.play(); !errors.Is(err, guard.ErrShortBuffer) && (err != nil || answers[0].Errno != abi.ENOMEM) {
			t.Errorf("%d bytes: %v, %v", size, answers, err)
		}
	}
}
