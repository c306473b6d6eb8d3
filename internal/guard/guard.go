// Package guard keeps from a kernel the requests that are known to crash or
// corrupt it. Every request of mibinfo, of a capture and of a conformance run
// passes a [Kernel], which serves such a request in a safe way or refuses it.
//
// A handler that overruns its buffer is no matter for the guard: all callers give
// the kernel a record.Buffer.
package guard

import (
	"errors"

	"github.com/nbsysctl/nbsysctl/abi"
	"github.com/nbsysctl/nbsysctl/internal/special"
)

// ErrUnsafe is what every refusal of the guard matches. None is an errno, so
// that nobody takes it for the kernel's answer.
var ErrUnsafe = errors.New("the request can crash or corrupt the kernel")

type refusal struct {
	reason string
	like   abi.Errno // what a kernel that survives the request says, if that is known
}

func refuse(reason string) error { return &refusal{reason: reason} }

func (r *refusal) Error() string { return r.reason }

func (r *refusal) Is(target error) bool {
	return target == ErrUnsafe || r.like != 0 && errors.Is(r.like, target)
}

// A Kernel is another kernel behind the guard.
type Kernel struct {
	abi.Kernel

	// Exact refuses a request that could be served in a safe way only with
	// another answer than the kernel's own, as a conformance run needs it.
	Exact bool

	// VersionedQueries lets a QUERY with a version pass, for a kernel that is
	// known to be built without DIAGNOSTIC.
	VersionedQueries bool
}

// Sysctl makes the request, or one that gives the same safely.
func (g *Kernel) Sysctl(r abi.Request) (int, error) {
	if r.New != nil && Operation(r.MIB) != 0 {
		if !onlyAsks(&r) {
			return g.operate(r)
		}
	} else if node, args := special.At(r.MIB); node.Harm != special.Harmless && r.Old != nil && r.Capacity() > 0 {
		return g.read(node, args, r)
	}
	return g.Kernel.Sysctl(r)
}

// Check returns the reason why the request will be refused, as far as the request
// alone tells, or nil.
func (g *Kernel) Check(port abi.Port, r *abi.Request) error {
	if node, args := special.At(r.MIB); r.Old != nil {
		if err := checkElement(port, node, args); err != nil && (g.Exact || err != ErrSmallElement) {
			return err
		}
	}
	switch rec, ok := Record(port, r); {
	case !ok:
	case Operation(r.MIB) == abi.CTL_QUERY && rec.Ver != 0 && g.Exact && !g.VersionedQueries:
		return ErrVersionedQuery
	case creates(r) && !isVouched(r):
		return checkCreate(&rec, r.Data, Operation(r.MIB) == abi.CTL_CREATESYM)
	}
	return nil
}

// operate makes a request that carries a node record.
func (g *Kernel) operate(r abi.Request) (int, error) {
	port := g.Port()
	err := g.Check(port, &r)
	rec, ok := Record(port, &r)
	switch op := Operation(r.MIB); {
	case err != nil, !ok:
	case op == abi.CTL_QUERY && !g.VersionedQueries:
		return g.queryVersion(r, rec)
	case op == abi.CTL_DESTROY:
		err = g.prepareDestroy(r.MIB[:len(r.MIB)-1], rec.Num)
	case op == abi.CTL_DESCRIBE && Changes(port, &r):
		return g.describe(r, rec.Num)
	}
	if err != nil {
		return r.Capacity(), err
	}
	if isVouched(&r) {
		r.Data = nil
	}
	return g.Kernel.Sysctl(r)
}
