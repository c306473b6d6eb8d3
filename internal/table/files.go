package table

import (
	"math"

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
	rows := c.set.Rows // Kernel quirk: pid 0 is every process, like -1.
	var isListed func(i int) bool
	switch {
	case op == abi.KERN_FILE_BYPID && pid > 0:
		rows = c.set.of(pid)
	case op == abi.KERN_FILE_BYFILE && pid == 0:
		isListed = firstOfEachFile(c.Port, c.real.Rows)
	case op != abi.KERN_FILE_BYPID || pid < everyProcess:
		return c.refuse(abi.EINVAL)
	}
	for i, row := range rows {
		if !c.curtained(c.Processes.Process(row.PID)) && (isListed == nil || isListed(i)) {
			c.add(&a, row.Data)
		}
	}
	return c.end(&a, abi.KERN_FILESLOP*a.size)
}

// firstOfEachFile returns a filter that takes only the first of the descriptors
// that share an open file.
func firstOfEachFile(port abi.Port, rows []Row) func(i int) bool {
	seen := map[abi.KinfoFile]uint32{}
	return func(i int) bool {
		file := record.Decode[abi.KinfoFile](port, rows[i].Data)
		sharers := uint32(math.MaxUint32)
		if file.Fileaddr != 0 {
			file = abi.KinfoFile{Fileaddr: file.Fileaddr}
		} else {
			// The capture had no addresses, but a file says how many descriptors it has.
			file.Pid, file.Fd, file.Ofileflags, file.Usecount = 0, 0, 0, 0
			sharers = max(file.Count, 1)
		}
		seen[file]++
		return (seen[file]-1)%sharers == 0
	}
}
