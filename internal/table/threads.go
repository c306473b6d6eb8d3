package table

import "github.com/nbsysctl/nbsysctl/abi"

// kern.lwp: pid, size, count.
var _ = register(&Table{
	names:      []string{"kern.lwp"},
	typ:        abi.CTLTYPE_NODE,
	record:     layoutOf[abi.KinfoLwp](),
	args:       func(size, pid int32) []int32 { return []int32{pid, size, everyRow} },
	perProcess: "lwps",
	short:      reportsCopied,
	serve:      serveThreads,
})

const (
	everyProcess = -1
	threadSlack  = 5 // records that a probe adds
)

func serveThreads(c Call) (int, error) {
	// With a negative size the kernel writes past the buffer.
	if c.New != nil || len(c.Args) != 3 || c.Args[1] < 0 {
		return c.refuse(abi.EINVAL)
	}
	pid := c.Args[0]
	if pid != everyProcess && c.Processes.Process(pid) == nil {
		return c.refuse(abi.ESRCH)
	}
	a := array{size: int64(c.Args[1]), count: int64(c.Args[2])}
	for _, row := range c.set.Rows {
		if pid == everyProcess || row.PID == pid {
			c.add(&a, row.Data)
		}
	}
	return c.end(&a, threadSlack*c.recordSize())
}
