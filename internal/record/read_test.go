package record_test

import (
	"bytes"
	"errors"
	"slices"
	"testing"

	"github.com/nbsysctl/nbsysctl/abi"
	"github.com/nbsysctl/nbsysctl/internal/record"
	"github.com/nbsysctl/nbsysctl/internal/special"
)

// A handler is a kernel with one node.
type handler func(old []byte) (int, error)

func (h handler) Sysctl(r abi.Request) (int, error) { return h(r.Old) }

func TestWholeReply(t *testing.T) {
	value := bytes.Repeat([]byte("0123456789"), 1000)
	saying := func(short error, length func(copied int) int) handler {
		return func(old []byte) (int, error) {
			if n := copy(old, value); n < len(value) {
				return length(n), short
			}
			return len(value), nil
		}
	}
	needed, copied := func(int) int { return len(value) }, func(n int) int { return n }
	for name, c := range map[string]struct {
		q record.Query
		h handler
	}{
		"ENOMEM with the length needed": {record.Query{}, saying(abi.ENOMEM, needed)},
		"ENOMEM with the length copied": {record.Query{Size: 1}, saying(abi.ENOMEM, copied)},
		"ENOSPC":                        {record.Query{}, saying(abi.ENOSPC, copied)},
		"cut without an error":          {record.Query{Node: special.Arguments}, saying(nil, copied)},
		"exactly the limit":             {record.Query{Node: special.Operation, Max: len(value)}, saying(abi.ENOMEM, copied)},
		"the length is ignored": {record.Query{Size: 4}, func(old []byte) (int, error) {
			copy(old[:len(value)], value)
			return saying(abi.ENOMEM, needed)(old)
		}},
	} {
		if got, err := c.q.Bytes(c.h, nil, nil); err != nil || !bytes.Equal(got, value) {
			t.Errorf("%s: %d bytes, %v", name, len(got), err)
		}
	}
}

func TestFailures(t *testing.T) {
	for name, c := range map[string]struct {
		q    record.Query
		h    handler
		want error
	}{
		"a refusal":         {record.Query{}, func([]byte) (int, error) { return 0, abi.EPERM }, abi.EPERM},
		"it grows for ever": {record.Query{Size: 1}, func(old []byte) (int, error) { return len(old) + 1, abi.ENOMEM }, abi.ENOMEM},
		"over the limit":    {record.Query{Max: 100}, func(old []byte) (int, error) { return len(old), abi.ENOSPC }, abi.ENOMEM},
		"a huge claim":      {record.Query{}, func([]byte) (int, error) { return record.MaxReply + 1, abi.ENOMEM }, abi.ENOMEM},
		"beyond the buffer": {record.Query{}, func(old []byte) (int, error) { return len(old) + 1, nil }, record.ErrBadReply},
		"a negative length": {record.Query{}, func([]byte) (int, error) { return -1, nil }, record.ErrBadReply},
	} {
		if _, err := c.q.Bytes(c.h, nil, nil); !errors.Is(err, c.want) {
			t.Errorf("%s: %v, want %v", name, err, c.want)
		}
	}
}

func TestGapsAreZero(t *testing.T) {
	for _, text := range []string{"an earlier reply", ""} {
		got, err := record.Query{}.Bytes(handler(func(old []byte) (int, error) { copy(old, text); return 16, nil }), nil, nil)
		if want := record.Pad([]byte(text), 16); err != nil || !bytes.Equal(got, want) {
			t.Errorf("%q, %v; want %q", got, err, want)
		}
	}
}

// offers returns the size of each buffer that a read gives the handler. A probe is -1.
func offers(q record.Query, mib []int32, h handler) (sizes []int) {
	_, _ = q.Bytes(handler(func(old []byte) (int, error) {
		if sizes = append(sizes, len(old)); old == nil {
			sizes[len(sizes)-1] = -1
		}
		return h(old)
	}), mib, nil)
	return sizes
}

func TestWhichBuffersAreOffered(t *testing.T) {
	needs := func(length int) handler {
		return func(old []byte) (int, error) {
			if old != nil && len(old) < length {
				return length, abi.ENOMEM
			}
			return length, nil
		}
	}
	refuses := func([]byte) (int, error) { return 0, abi.EINVAL }
	declared := func(size, handler uint64) *abi.Node {
		return &abi.Node{Flags: abi.MakeFlags(abi.CTLTYPE_STRUCT, 0), Size: size, Func: handler}
	}
	const roomy = 16 << 10
	for name, c := range map[string]struct {
		q    record.Query
		h    handler
		want []int
	}{
		"an int":                       {record.Query{Declared: &abi.Node{Flags: abi.MakeFlags(abi.CTLTYPE_INT, 0)}}, needs(4), []int{4}},
		"a struct without a handler":   {record.Query{Declared: declared(300, 0)}, needs(300), []int{300}},
		"the facts before the record":  {record.Query{Node: special.Operation, Declared: declared(300, 0)}, needs(4), []int{4096}},
		"room for the last reply":      {record.Query{Node: special.Operation, Last: 8000}, needs(8000), []int{4096 + 9000}},
		"half as much again":           {record.Query{Node: special.Operation}, needs(10000), []int{4096, 15000}},
		"a claim over the limit":       {record.Query{Node: special.Operation, Max: 9999}, needs(10000), []int{4096}},
		"the limit, once":              {record.Query{Max: 100}, func(old []byte) (int, error) { return len(old), abi.ENOSPC }, []int{100}},
		"the node's size after EINVAL": {record.Query{Declared: declared(24, 1)}, refuses, []int{roomy, 24}},
		"no size to fall back on":      {record.Query{Declared: declared(0, 1)}, refuses, []int{roomy}},
		"a size that was just refused": {record.Query{Declared: declared(roomy, 1)}, refuses, []int{roomy}},
		"EINVAL from a node we know":   {record.Query{Node: special.Operation, Declared: declared(24, 1)}, refuses, []int{4096}},
		"event counters, first time":   {record.Query{Node: special.Events}, needs(800), []int{-1, 32<<10 + 900}},
		"event counters, again":        {record.Query{Node: special.Events, Last: 800}, needs(800), []int{32<<10 + 900}},
		"event counters in a set size": {record.Query{Node: special.Events, Size: 1000}, needs(800), []int{1000}},
	} {
		if got := offers(c.q, nil, c.h); !slices.Equal(got, c.want) {
			t.Errorf("%s: %v, want %v", name, got, c.want)
		}
	}
}

// Some handlers leave the length as it was. A probe that fails does not tell how much they wrote.
func TestALengthThatIsLeftAsItWas(t *testing.T) {
	for failure, want := range map[error]error{nil: nil, abi.EINVAL: abi.ENOMEM} {
		got, err := record.Query{Max: 1 << 20}.Bytes(handler(func(old []byte) (int, error) {
			if old == nil {
				return 12, failure
			}
			return len(old), nil
		}), nil, nil)
		if err != want || err == nil && len(got) != 12 {
			t.Errorf("a probe that says %v: %d bytes, %v", failure, len(got), err)
		}
	}
}

// hw.iostats leaves out a disk that does not fit, and says nothing. With elements
// larger than the record, it leaves more of the buffer unused.
func TestASilentCutIsNoticedWithALargeElement(t *testing.T) {
	const element, disks = 5000, 10
	got, err := record.Query{Port: abi.AMD64, Node: special.Disks, Size: 2*element - 1}.Bytes(handler(func(old []byte) (int, error) {
		return min(len(old)/element, disks) * element, nil
	}), append(slices.Clone(special.Disks.MIB), element), nil)
	if len(got) != disks*element || err != nil {
		t.Errorf("%d bytes, %v", len(got), err)
	}
}
