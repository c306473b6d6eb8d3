package rows

import (
	"bytes"
	"slices"

	"github.com/nbsysctl/nbsysctl/internal/special"
)

func init() { readers[special.ProcessValues] = readProcessValues }

// readProcessValues takes the values that differ from the caller's own.
func readProcessValues(s *Source, _ int32) ([]Row, error) {
	read := func(pid int32) ([]byte, error) { return s.fetch(slices.Concat(s.mib[:1], []int32{pid}, s.mib[2:]), 0) }
	own, err := read(s.mib[1])
	if err != nil {
		return nil, ErrPlain
	}
	rows, _ := s.EachProcess(func(pid int32) ([]Row, error) {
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
