package compat

import (
	"sync/atomic"

	"github.com/nbsysctl/nbsysctl/abi"
	"github.com/nbsysctl/nbsysctl/internal/scalar"
)

// Bindable lists the Go variables that a node can be bound to. int is a quad.
type Bindable interface {
	*int32 | *uint32 | *int | *int64 | *uint64 | *bool | *string | *[]byte |
		*atomic.Int32 | *atomic.Int64 | *atomic.Bool
}

// A Var is a Go variable as a node's storage. See [Bind].
type Var struct {
	typ abi.Type
	get func() Value
	set func(Value)
}

// Bind makes a variable the storage of a node, through [Spec.Var]: requests read
// and write the variable itself. They do so under the kernel's lock, so bind
// one of the atomic types if your code uses the variable while they run.
func Bind[P Bindable](p P) *Var {
	switch p := any(p).(type) {
	case *int32:
		return bindNumber(abi.CTLTYPE_INT, p)
	case *uint32:
		return bindNumber(abi.CTLTYPE_INT, p)
	case *int:
		return bindNumber(abi.CTLTYPE_QUAD, p)
	case *int64:
		return bindNumber(abi.CTLTYPE_QUAD, p)
	case *uint64:
		return bindNumber(abi.CTLTYPE_QUAD, p)
	case *bool:
		return &Var{abi.CTLTYPE_BOOL, func() Value { return Bool(*p) }, func(v Value) { *p = v.bits != 0 }}
	case *string:
		return &Var{abi.CTLTYPE_STRING, func() Value { return String(*p) }, func(v Value) { *p = v.text }}
	case *[]byte:
		return &Var{abi.CTLTYPE_STRUCT, func() Value { return Bytes(*p) }, func(v Value) { *p = append((*p)[:0], v.text...) }}
	case *atomic.Int32:
		return &Var{abi.CTLTYPE_INT, func() Value { return Int(p.Load()) }, func(v Value) { p.Store(int32(v.bits)) }}
	case *atomic.Int64:
		return &Var{abi.CTLTYPE_QUAD, func() Value { return Quad(uint64(p.Load())) }, func(v Value) { p.Store(v.Int()) }}
	case *atomic.Bool:
		return &Var{abi.CTLTYPE_BOOL, func() Value { return Bool(p.Load()) }, func(v Value) { p.Store(v.bits != 0) }}
	}
	panic("compat: Bind misses a case of Bindable")
}

func bindNumber[T int32 | uint32 | int | int64 | uint64](t abi.Type, p *T) *Var {
	return &Var{t, func() Value { return Value{typ: t, bits: uint64(*p)} }, func(v Value) { *p = T(v.bits) }}
}

func (v *Var) store(port abi.Port, b []byte) {
	if v.typ == abi.CTLTYPE_STRING {
		b = scalar.UntilNUL(b)
	}
	v.set(Value{typ: v.typ, bits: uint64(scalar.Signed(port, v.typ, b)), text: string(b)})
}
