package guard_test

import (
	"bytes"
	"errors"
	"slices"
	"testing"

	"github.com/nbsysctl/nbsysctl/abi"
	"github.com/nbsysctl/nbsysctl/compat/compattest"
	"github.com/nbsysctl/nbsysctl/compat/stock"
	"github.com/nbsysctl/nbsysctl/internal/guard"
	"github.com/nbsysctl/nbsysctl/internal/record"
	"github.com/nbsysctl/nbsysctl/internal/testkit"
	"github.com/nbsysctl/nbsysctl/mibinfo"
	"github.com/nbsysctl/nbsysctl/mibinfo/tables"
)

func TestAShortBufferGetsWholeEventCounters(t *testing.T) {
	_, c := newFragile(t)
	args := []int32{abi.EVCNT_TYPE_ANY, abi.KERN_EVCNT_COUNT_ANY}
	whole := must(c.Bytes("kern.evcnt", args...))
	ends := []int{0}
	for at := 0; at < len(whole); ends = append(ends, at) {
		at += 8 * int(record.Decode[abi.EvcntSysctl](c.Port(), whole[at:]).Len)
	}
	for _, size := range []int{1, ends[1] - 1, ends[1], ends[3] - 8, ends[9] + 48, len(whole) - 1, len(whole), 3 * len(whole)} {
		buf, want := make([]byte, size), error(nil)
		if size < len(whole) {
			want = abi.ENOMEM
		}
		n, err := c.Read("kern.evcnt", buf, args...)
		fit, _ := slices.BinarySearch(ends, size+1)
		if n != len(whole) || !errors.Is(err, want) || !bytes.Equal(buf, record.Pad(whole[:ends[fit-1]], size)) {
			t.Errorf("%d bytes: %d of %d, %v", size, n, len(whole), err)
		}
	}
}

// Counters can appear between the probe and the read, and the kernel may then say EFAULT.
func TestEventCountersThatOutgrowTheirProbe(t *testing.T) {
	m := compattest.Boot(t, stock.Options{})
	many, reads := slices.Repeat([]tables.EventCounter{{Group: "group", Name: "name"}}, 5000), 0
	c := mibinfo.New(&fragile{Kernel: m.Kernel, t: t, lie: func(r abi.Request, n int, err error) (int, error) {
		if len(r.MIB) == 4 && r.MIB[1] == abi.KERN_EVCNT && r.Old != nil {
			if reads++; reads == 1 {
				m.SetEventCounters(many...)
				return len(r.Old) + 1, abi.EFAULT
			}
		}
		return n, err
	}})
	if got, err := tables.EventCounters(c); len(got) != len(many) {
		t.Errorf("%d counters, %v", len(got), err)
	}
}

func TestSmallElementsAreCutFromWholeOnes(t *testing.T) {
	k, c := newFragile(t)
	const element = 16
	mib := []int32{abi.CTL_VM, abi.VM_PROC, abi.VM_PROC_MAP, -1, element}
	count := len(must(tables.MemoryMap(c, tables.Self)))
	for _, size := range []int{element - 1, element, element*count - 1, element * count, 4096, 10 << 20, 10<<20 + 1} {
		got, want := make([]byte, size), make([]byte, size)
		n, err := c.Sysctl(abi.Request{MIB: mib, Old: got})
		wantN, wantErr := k.Kernel.Sysctl(abi.Request{MIB: mib, Old: want})
		if n != wantN || err != wantErr || !bytes.Equal(got, want) {
			t.Errorf("%d bytes: %d, %v; want %d, %v", size, n, err, wantN, wantErr)
		}
	}
	testkit.WantErr(t, "a negative element", testkit.Failure(c.Bytes("kern.lwp", -1, -8, 9)), mibinfo.ErrUnsafe)
}

var allEvents = []int32{abi.CTL_KERN, abi.KERN_EVCNT, abi.EVCNT_TYPE_ANY, abi.KERN_EVCNT_COUNT_ANY}

// An exact guard must give the kernel's own answer, which it knows if no row fits after the gap.
func TestAnExactGuardRefusesOnlyARowAfterAGap(t *testing.T) {
	m := compattest.Boot(t, stock.Options{})
	short, long := tables.EventCounter{Group: "g", Name: "n"}, tables.EventCounter{Group: "g", Name: "a name that makes the row long"}
	m.SetEventCounters(short)
	row := must(m.Sysctl(abi.Request{MIB: allEvents, Old: make([]byte, 4096)}))
	m.SetEventCounters(short, long, short)
	g := guard.Kernel{Kernel: &fragile{Kernel: m.Kernel, t: t}, Exact: true}
	for size, want := range map[int]error{row - 1: abi.ENOMEM, 2*row - 1: abi.ENOMEM, 2 * row: guard.ErrShortBuffer, 2*row + 1: guard.ErrShortBuffer} {
		if _, err := g.Sysctl(abi.Request{MIB: allEvents, Old: make([]byte, size)}); err != want {
			t.Errorf("%d bytes for rows of %d: %v, want %v", size, row, err, want)
		}
	}
}

func TestEventCountersFromAKernelThatFails(t *testing.T) {
	for _, test := range []struct {
		probe bool // whether the probe gets this answer, or the read
		n     int
		err   error
		want  error
	}{
		{true, 0, abi.EIO, abi.EIO}, {true, -1, nil, record.ErrBadReply}, {true, record.MaxReply, nil, record.ErrBadReply},
		{false, 0, abi.EIO, abi.EIO}, {false, -1, nil, record.ErrBadReply}, {false, 0, nil, nil},
	} {
		k, c := newFragile(t)
		k.lie = func(r abi.Request, n int, err error) (int, error) {
			if (r.Old == nil) == test.probe {
				return test.n, test.err
			}
			return n, err
		}
		if _, err := c.Sysctl(abi.Request{MIB: allEvents, Old: make([]byte, 64)}); err != test.want {
			t.Errorf("%+v: %v", test, err)
		}
	}
}

func TestHarmlessRequestsReachTheKernelAsTheyAre(t *testing.T) {
	for name, r := range map[string]abi.Request{
		"a probe":                             {MIB: allEvents, Probe: 64},
		"an empty buffer":                     {MIB: allEvents, Old: []byte{}},
		"no length":                           {MIB: allEvents, Old: make([]byte, 64), NoLen: true},
		"a small element of another table":    {MIB: []int32{abi.CTL_KERN, abi.KERN_LWP, -1, 8, 1}, Old: make([]byte, 64)},
		"a negative element of another table": {MIB: []int32{abi.CTL_VM, abi.VM_PROC, abi.VM_PROC_MAP, -1, -8}, Old: make([]byte, 64)},
	} {
		m := compattest.Boot(t, stock.Options{})
		n, err := (&guard.Kernel{Kernel: m, Exact: true}).Sysctl(r)
		calls := m.Calls()
		if wantN, want := m.Kernel.Sysctl(r); n != wantN || err != want || calls != 1 {
			t.Errorf("%s: %d, %v in %d calls; want %d, %v", name, n, err, calls, wantN, want)
		}
	}
}

func TestHarmfulElements(t *testing.T) {
	small, negative := []int32{abi.CTL_VM, abi.VM_PROC, abi.VM_PROC_MAP, -1, 16}, []int32{abi.CTL_KERN, abi.KERN_LWP, -1, -8, 9}
	for _, test := range []struct {
		mib   []int32
		exact bool
		want  error
	}{{small, true, guard.ErrSmallElement}, {small, false, nil}, {negative, true, guard.ErrNegativeElement}, {negative, false, guard.ErrNegativeElement}} {
		// A new value must not lead past the guard.
		for _, value := range [][]byte{nil, {0}} {
			k, _ := newFragile(t)
			g, r := guard.Kernel{Kernel: k, Exact: test.exact}, abi.Request{MIB: test.mib, Old: make([]byte, 4096), New: value}
			if _, err := g.Sysctl(r); err != test.want || g.Check(k.Port(), &r) != test.want {
				t.Errorf("%+v, new value %v: %v, and Check says %v", test, value, err, g.Check(k.Port(), &r))
			}
		}
	}
}
