package table

import (
	"bytes"
	"slices"

	"github.com/nbsysctl/nbsysctl/abi"
	"github.com/nbsysctl/nbsysctl/internal/record"
)

// ProcessValues is the leaves below proc.PID. A row is the value of a process
// whose value is not the leaf's own. They are written like other leaves, so the
// emulator answers for them itself.
var ProcessValues = register(&Table{names: []string{"proc.curproc.*"}, leafValues: true, read: readProcessValues})

func readProcessValues(s *source, _ int32) ([]Row, error) {
	read := func(pid int32) ([]byte, error) {
		return record.Query{Size: abi.MAXPATHLEN}.Bytes(s.Kernel, slices.Concat(s.mib[:1], []int32{pid}, s.mib[2:]), nil)
	}
	own, err := read(s.mib[1])
	if err != nil {
		return nil, ErrPlain
	}
	rows, _ := s.eachProcess(func(pid int32) ([]Row, error) {
		data, err := read(pid)
		if len(data) == 0 || bytes.Equal(data, own) {
			return nil, err
		}
		return []Row{{Data: data}}, nil
	})
	if rows == nil {
		return nil, ErrPlain
	}
	return rows, nil
}
