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

// Put gives a process its value in a settled set of ProcessValues, the only kind
// that changes in place. The set must belong to one kernel.
func (s *Set) Put(pid int32, data []byte) {
	isOwn := func(row Row) bool { return row.PID == pid && row.Kind == 0 }
	byPID := s.indexed().byPID
	if i := slices.IndexFunc(byPID[pid], isOwn); i >= 0 {
		s.size += len(data) - len(byPID[pid][i].Data)
		byPID[pid][i].Data, s.Rows[slices.IndexFunc(s.Rows, isOwn)].Data = data, data
		return
	}
	row := Row{PID: pid, Data: data}
	s.Rows, byPID[pid] = append(s.Rows, row), append(byPID[pid], row)
	s.size += len(data) + rowOverhead
}

// Copy returns a set of ProcessValues that shares nothing with s.
func (s *Set) Copy() *Set {
	s = s.Settled()
	own := &Set{Table: s.Table, Rows: slices.Clone(s.Rows), size: s.size}
	for i := range own.Rows {
		own.Rows[i].Data = bytes.Clone(own.Rows[i].Data)
	}
	return own
}

func readProcessValues(s *source, _ int32) ([]Row, error) {
	read := func(pid int32) ([]byte, error) {
		return s.fetch(record.Query{Size: abi.MAXPATHLEN}, slices.Concat(s.mib[:1], []int32{pid}, s.mib[2:]))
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
