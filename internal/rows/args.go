package rows

import (
	"github.com/nbsysctl/nbsysctl/abi"
	"github.com/nbsysctl/nbsysctl/internal/special"
)

func init() { readers[special.Arguments] = readArguments }

// readArguments takes the kinds that the process has.
func readArguments(s *Source, pid int32) (rows []Row, err error) {
	// A probe tells whether the process is there, even if it is the kernel's own.
	if _, err := s.Probe(pid, abi.KERN_PROC_ARGV); err != nil {
		return nil, err
	}
	for _, kind := range s.Node.Table.Kinds {
		own, _ := s.request(pid, kind) // Missed is told of what matters
		rows = append(rows, own...)
	}
	return rows, nil
}
