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
	ofProcesses: true,
	addresses:   addressesOf(fileAddresses),
})

func fileAddresses(f *abi.KinfoFile) []*uint64 {
	members := []*uint64{&f.Fileaddr, &f.Fucred, &f.Fops, &f.Fdata}
	if f.Ftype == abi.DTYPE_VNODE {
		members = append(members, &f.Vun, &f.Vdata)
	}
	return members
}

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
	slack := abi.KERN_FILESLOP * a.size
	switch {
	case op == abi.KERN_FILE_BYPID && pid > 0:
		return c.list(c.set.of(pid), a, slack)
	case op == abi.KERN_FILE_BYPID && pid >= everyProcess: // Kernel quirk: pid 0 is every process too.
		return c.list(c.set.Rows, a, slack)
	case op != abi.KERN_FILE_BYFILE || pid != 0:
		return c.refuse(abi.EINVAL)
	}
	// Of the descriptors that share an open file, only the first is listed.
	seen := map[uint64]bool{}
	for i, row := range c.real.Rows {
		if file := record.Decode[abi.KinfoFile](c.Port, row.Data).Fileaddr; file == 0 || !seen[file] {
			seen[file] = true
			c.add(&a, c.set.Rows[i].Data)
		}
	}
	return c.end(&a, slack)
}
