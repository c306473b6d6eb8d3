package serve

import (
	"math"

	"github.com/nbsysctl/nbsysctl/abi"
	"github.com/nbsysctl/nbsysctl/internal/record"
	"github.com/nbsysctl/nbsysctl/internal/special"
)

func init() { handlers[special.Files] = handler{serve: serveFiles, unset: unsetOfFile} }

func unsetOfFile(port abi.Port, data []byte) []string {
	if record.Decode[abi.KinfoFile](port, data).Ftype != abi.DTYPE_VNODE {
		return []string{"ki_vun", "ki_vdata"}
	}
	return nil
}

func serveFiles(c Call) (int, error) {
	if len(c.Args) != 4 || c.Args[2] < 1 || c.Args[3] < 0 {
		return c.refuse(abi.EINVAL)
	}
	op, pid := c.Args[0], c.Args[1]
	a := array{size: int64(c.Args[2]), count: int64(c.Args[3])}
	files := c.set.Rows // Kernel quirk: pid 0 is every process, like -1.
	var isListed func(i int) bool
	switch {
	case op == abi.KERN_FILE_BYPID && pid > 0:
		files = c.set.of(pid)
	case op == abi.KERN_FILE_BYFILE && pid == 0:
		isListed = firstOfEachFile(c.Port, c.real.Rows)
	case op != abi.KERN_FILE_BYPID || pid < special.EveryProcess:
		return c.refuse(abi.EINVAL)
	}
	for i, row := range files {
		if !c.curtained(c.Processes.Process(row.PID)) && (isListed == nil || isListed(i)) {
			c.add(&a, row.Data)
		}
	}
	return c.end(&a, abi.KERN_FILESLOP*a.size)
}

// firstOfEachFile returns a filter that takes only the first of the descriptors
// that share an open file.
func firstOfEachFile(port abi.Port, files []Row) func(i int) bool {
	seen := map[abi.KinfoFile]uint32{}
	return func(i int) bool {
		file := record.Decode[abi.KinfoFile](port, files[i].Data)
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
