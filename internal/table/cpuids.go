package table

import "github.com/nbsysctl/nbsysctl/abi"

// kern.cp_id: an optional CPU.
var _ = register(&Table{
	names:   []string{"kern.cp_id"},
	typ:     abi.CTLTYPE_STRUCT,
	rowSize: 8,
	short:   reportsNeeded,
	read:    readCPUs,
	serve:   serveCPUs,
	decode:  quads,
})

// readCPUs asks for one CPU after the other.
func readCPUs(s *source, _ int32) (rows []Row, err error) {
	const maxCPUs = 4096
	for cpu := range int32(maxCPUs) {
		data, err := s.whole(cpu)
		if err != nil {
			break
		}
		rows = append(rows, Row{Data: data})
	}
	if rows == nil {
		return nil, ErrPlain
	}
	return rows, nil
}

// serveCPUs answers with the rows of all CPUs, or of the one in the argument.
func serveCPUs(c Call) (int, error) {
	rows := c.set.Rows
	switch {
	case len(c.Args) > 1:
		return c.refuse(abi.EINVAL)
	case len(c.Args) == 0:
	case c.Args[0] < 0 || int(c.Args[0]) >= len(rows):
		return c.refuse(abi.ENOENT)
	default:
		rows = rows[c.Args[0]:][:1]
	}
	if len(c.New) > 0 {
		return c.refuse(abi.EPERM)
	}
	n := 0
	for _, row := range rows {
		copy(c.Old[min(n, len(c.Old)):], row.Data)
		n += len(row.Data)
	}
	return n, nil
}
