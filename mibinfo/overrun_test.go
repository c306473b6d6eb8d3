package mibinfo_test

import (
	"bytes"
	"errors"
	"slices"
	"testing"

	"github.com/nbsysctl/nbsysctl/abi"
	"github.com/nbsysctl/nbsysctl/compat"
	"github.com/nbsysctl/nbsysctl/internal/testkit"
	"github.com/nbsysctl/nbsysctl/mibinfo"
	"github.com/nbsysctl/nbsysctl/mibinfo/xsys"
)

// careless is a kernel with one handler that ignores the length of its buffer.
type careless struct {
	abi.Kernel
	mib []int32
}

func (c careless) Sysctl(r abi.Request) (int, error) {
	const size = 384
	switch {
	case len(r.MIB) < len(c.mib) || !slices.Equal(r.MIB[:len(c.mib)], c.mib):
		return c.Kernel.Sysctl(r)
	case r.Old == nil:
		return size, nil
	}
	copy(r.Old[:size], bytes.Repeat([]byte{1}, size))
	if len(r.Old) < size && !r.NoLen {
		return size, abi.ENOMEM
	}
	return size, nil
}

func TestNoHandlerWritesPastABuffer(t *testing.T) {
	for _, typ := range []abi.Type{abi.CTLTYPE_STRUCT, abi.CTLTYPE_INT, abi.CTLTYPE_STRING, abi.CTLTYPE_NODE} {
		node := compat.Entry{Name: "careless", MIB: []int32{100}, Type: typ, Flags: abi.CTLFLAG_PERMANENT, Handler: true}
		k := must(compat.Restore(compat.Image{Nodes: []compat.Entry{node}}, compat.Options{}))
		wantNoOverrun(t, mibinfo.New(careless{k, node.MIB}), node.Name)
	}
}

// wantNoOverrun reads a node in every way, twice, since a second read may take a short cut.
func wantNoOverrun(t *testing.T, c *mibinfo.Client, name string) {
	t.Helper()
	t.Cleanup(xsys.SetClient(c))
	mib, whole := must(c.NameToMIB(name)), must(c.Bytes(name))
	request := make([]byte, abi.SizeofNode)
	for way, read := range map[string]func(old []byte) (int, error){
		"Read":           func(old []byte) (int, error) { return c.Read(name, old) },
		"Read with args": func(old []byte) (int, error) { return c.Read(name, old, 1) },
		"Sysctl":         func(old []byte) (int, error) { return c.Sysctl(abi.Request{MIB: mib, Old: old}) },
		"no length":      func(old []byte) (int, error) { return c.Sysctl(abi.Request{MIB: mib, Old: old, NoLen: true}) },
		"SysctlByName":   func(old []byte) (int, error) { return c.SysctlByName(name, abi.Request{Old: old}) },
		"a write":        func(old []byte) (int, error) { return c.SysctlByName(name, abi.Request{Old: old, New: request}) },
		"DESCRIBE": func(old []byte) (int, error) {
			return c.SysctlByName(name, abi.Request{MIB: []int32{abi.CTL_DESCRIBE}, Old: old})
		},
		"QUERY": func(old []byte) (int, error) {
			return c.SysctlByName(name, abi.Request{MIB: []int32{abi.CTL_QUERY}, Old: old, New: append(whole[:32:32], request...)})
		},
	} {
		for _, size := range []int{0, 4, 4, len(whole), 4, len(whole) - 1} {
			memory := bytes.Repeat([]byte{0xa5}, 2*len(whole))
			n, err := read(memory[:size])
			if bytes.Count(memory[size:], []byte{0xa5}) != len(memory)-size {
				t.Errorf("%s wrote past %d bytes", way, size)
			}
			if way == "Read" && (n != len(whole) || errors.Is(err, abi.ENOMEM) != (size < n) || !bytes.HasPrefix(memory, whole[:min(size, 4)])) {
				t.Errorf("Read of %d bytes gives %d, %v", size, n, err)
			}
		}
	}
	for range 2 {
		for _, err := range []error{
			testkit.Failure(c.Int(name)), testkit.Failure(c.Uint(name)), testkit.Failure(c.Bool(name)), testkit.Failure(xsys.SysctlUint32(name)),
			testkit.Failure(xsys.SysctlUint32Args(name, 1)), testkit.Failure(xsys.SysctlUint64(name)), testkit.Failure(xsys.SysctlClockinfo(name)), testkit.Failure(xsys.SysctlTimeval(name)),
		} {
			if err == nil {
				t.Errorf("%d bytes were read as a number or a small struct", len(whole))
			}
		}
	}
	if b, err := c.ReadMIB(mib); len(b) != len(whole) {
		t.Errorf("ReadMIB gives %d bytes of %d: %v", len(b), len(whole), err)
	}
}
