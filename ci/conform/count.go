package conform

import (
	"cmp"
	"slices"

	"github.com/nbsysctl/nbsysctl/abi"
	"github.com/nbsysctl/nbsysctl/compat/trace"
	"github.com/nbsysctl/nbsysctl/internal/guard"
)

// A Count says how one kind of request fared in [Compare].
type Count struct {
	// Operation is "read", "write", "query", "create", "createsym", "destroy",
	// "describe", "describe-set", "mmap", or "unknown" for an operation that
	// does not exist.
	Operation string

	Sent, Succeeded int
}

type tally []Count

func newTally() tally {
	var t tally
	for _, name := range []string{"read", "write", "query", "create", "createsym", "destroy", "describe", "describe-set", "mmap", "unknown"} {
		t = append(t, Count{Operation: name})
	}
	return t
}

func (t tally) add(port abi.Port, step *trace.Step) {
	name := operationName(port, &step.Request)
	count := &t[slices.IndexFunc(t, func(c Count) bool { return c.Operation == name })]
	count.Sent++
	if step.Answer.Errno == 0 {
		count.Succeeded++
	}
}

var operationNames = map[int32]string{
	0: "read", abi.CTL_QUERY: "query", abi.CTL_CREATE: "create", abi.CTL_CREATESYM: "createsym",
	abi.CTL_DESTROY: "destroy", abi.CTL_DESCRIBE: "describe", abi.CTL_MMAP: "mmap",
}

func operationName(port abi.Port, r *abi.Request) string {
	op := guard.Operation(r.MIB)
	switch {
	case op == 0 && len(r.New) > 0:
		return "write"
	case op == abi.CTL_DESCRIBE && guard.Changes(port, r):
		return "describe-set"
	}
	return cmp.Or(operationNames[op], "unknown")
}
