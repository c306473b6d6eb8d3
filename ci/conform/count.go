package conform

import (
	"github.com/nbsysctl/nbsysctl/abi"
	"github.com/nbsysctl/nbsysctl/compat/trace"
	"github.com/nbsysctl/nbsysctl/internal/hazard"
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
	for i := range t {
		if t[i].Operation == name {
			if t[i].Sent++; step.Answer.Errno == 0 {
				t[i].Succeeded++
			}
		}
	}
}

func operationName(port abi.Port, r *abi.Request) string {
	switch hazard.Operation(r.MIB) {
	case 0:
		if len(r.New) > 0 {
			return "write"
		}
		return "read"
	case abi.CTL_QUERY:
		return "query"
	case abi.CTL_CREATE:
		return "create"
	case abi.CTL_CREATESYM:
		return "createsym"
	case abi.CTL_DESTROY:
		return "destroy"
	case abi.CTL_DESCRIBE:
		if hazard.Changes(port, r) {
			return "describe-set"
		}
		return "describe"
	case abi.CTL_MMAP:
		return "mmap"
	}
	return "unknown"
}
