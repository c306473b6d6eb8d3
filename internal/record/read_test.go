package record_test

import (
	"bytes"
	"errors"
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

func TestDecode(t *testing.T) {
	b := []byte{0, 0, 0, 100, 0, 0, 0, 7, 23: 0xff}
	for _, size := range []int{8, 20, 24} {
		if got := record.Decode[abi.Clockinfo](abi.SPARC64, b[:size]); got != (abi.Clockinfo{Hz: 100, Tick: 7}) {
			t.Errorf("%d bytes: %+v", size, got)
		}
	}
}
