// Package hazard tells which sysctl requests can change a real kernel, and
// which can crash it. It judges a request alone, and errs towards caution.
package hazard

import (
	"bytes"
	"errors"

	"github.com/nbsysctl/nbsysctl/abi"
)

// The reasons that [Crash] gives.
var (
	ErrVersionedQuery = errors.New("a QUERY with a version can fail an assertion in a DIAGNOSTIC kernel")
	ErrAddress        = errors.New("a string or writable node at an unchecked kernel address can crash the kernel")
	ErrUserAddress    = errors.New("a node whose kernel address is in the process's memory can crash the kernel")
	ErrOverrun        = errors.New("a writable node that may be larger than its symbol can corrupt the kernel")
	ErrSize           = errors.New("a node that owns a negative or huge amount of data can crash the kernel")
	ErrUnterminated   = errors.New("a string without a NUL makes the kernel read past its end")
)

// maxOwned is the most that a node may make the kernel allocate.
const maxOwned = 1 << 20

// Operation returns the operation that a name ends in, such as CTL_QUERY, or 0.
func Operation(mib []int32) int32 {
	if len(mib) == 0 {
		return 0
	}
	return min(mib[len(mib)-1], 0)
}

// Changes tells whether a request tries to write, create, destroy or set a
// description, however sure it is to be refused.
func Changes(port abi.Port, r *abi.Request) bool {
	switch Operation(r.MIB) {
	case abi.CTL_QUERY, abi.CTL_MMAP:
		return false
	case abi.CTL_DESCRIBE:
		rec, ok := Record(port, r)
		return ok && (rec.Desc != 0 || r.Desc != nil)
	}
	// Many handlers act on any pointer, even one to no bytes.
	return r.New != nil
}

// Record returns the node record that a request carries, if a kernel would take it.
func Record(port abi.Port, r *abi.Request) (rec abi.Node, ok bool) {
	ok = len(r.New) == abi.SizeofNode && rec.Decode(port, r.New) == nil
	return rec, ok
}

// Crash returns the reason why a request, or the node that it makes, can crash
// a kernel, or nil.
func Crash(port abi.Port, r *abi.Request) error {
	rec, ok := Record(port, r)
	switch op := Operation(r.MIB); {
	case !ok:
	case op == abi.CTL_QUERY && rec.Ver != 0:
		return ErrVersionedQuery
	case op == abi.CTL_CREATE || op == abi.CTL_CREATESYM:
		return crashOfCreate(&rec, r.Data, op == abi.CTL_CREATESYM)
	}
	return nil
}

func crashOfCreate(rec *abi.Node, data []byte, bySymbol bool) error {
	t, writable := rec.Flags.Type(), rec.Flags.Has(abi.CTLFLAG_READWRITE)
	sized := t == abi.CTLTYPE_STRING || t == abi.CTLTYPE_STRUCT
	switch {
	case !sized && t.Size() == 0, rec.Flags.Has(abi.CTLFLAG_IMMEDIATE):
		return nil // it has no data pointer, or is refused
	case rec.Flags.Has(abi.CTLFLAG_OWNDATA):
		if sized {
			return crashOfOwned(t, int32(rec.Size), data)
		}
	case rec.Data == 0 && data == nil:
	case bySymbol:
		if writable && (sized || t == abi.CTLTYPE_QUAD) {
			return ErrOverrun
		}
	case t == abi.CTLTYPE_STRING || writable:
		return ErrAddress
	case data != nil:
		return ErrUserAddress
	}
	return nil
}

func crashOfOwned(t abi.Type, size int32, data []byte) error {
	switch {
	case size < 0 || size > maxOwned:
		return ErrSize
	case t == abi.CTLTYPE_STRING && size > 0 && len(data) >= int(size) && bytes.IndexByte(data[:size], 0) < 0:
		return ErrUnterminated
	}
	return nil
}
