package table

import (
	"github.com/nbsysctl/nbsysctl/abi"
	"github.com/nbsysctl/nbsysctl/internal/record"
)

// kern.file2: operation, argument, size, count.
var _ = register(&Table{
	names:       []string{"kern.file2"},
	typ:         abi.CTLTYPE_STRUCT,
	record:      layoutOf[abi.KinfoFile](),
	args:        func(size, _ int32) []int32 { return []int32{abi.KERN_FILE_BYPID, everyProcess, size, everyRow} },
	short:       reportsNeeded,
	passesQuery: func(string) bool { return true },
	read:        readFiles,
	serve:       serveFiles,
})

func readFiles(s *source, _ int32) ([]Row, error) {
	rows, err := s.request(0)
	for i, row := range rows {
		rows[i].PID = int32(record.Decode[abi.KinfoFile](s.port, row.Data).Pid)
	}
	return rows, err
}

func serveFiles(c Call) (int, error) {
	if len(c.Args) != 4 || c.Args[2] < 1 || c.Args[3] < 0 {
		return c.refuse(abi.EINVAL)
	}
	op, pid := c.Args[0], c.Args[1]
	a := array{size: int64(c.Args[2]), count: int64(c.Args[3])}
	switch {
	case op == abi.KERN_FILE_BYFILE && pid == 0:
		// Of the descriptors that share an open file, only the first is listed.
		seen := map[uint64]bool{}
		for _, row := range c.set.Rows {
			if file := record.Decode[abi.KinfoFile](c.Port, row.Data).Fileaddr; file == 0 || !seen[file] {
				seen[file] = true
				c.add(&a, row.Data)
			}
		}
	case op == abi.KERN_FILE_BYPID && pid >= everyProcess:
		for _, row := range c.set.Rows {
			// Kernel quirk: pid 0 is every process too.
			if pid <= 0 || row.PID == pid {
				c.add(&a, row.Data)
			}
		}
	default:
		return c.refuse(abi.EINVAL)
	}
	return c.end(&a, abi.KERN_FILESLOP*a.size)
}
