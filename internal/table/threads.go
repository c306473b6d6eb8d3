package table

import (
	"github.com/nbsysctl/nbsysctl/abi"
	"github.com/nbsysctl/nbsysctl/internal/release"
)

// kern.lwp: pid, size, count.
var _ = register(&Table{
	names:      []string{"kern.lwp"},
	typ:        abi.CTLTYPE_NODE,
	record:     layoutOf[abi.KinfoLwp](),
	args:       func(size, pid int32) []int32 { return []int32{pid, size, everyRow} },
	perProcess: "lwps",
	short:      reportsCopied,
	serve:      serveThreads,
	facts:      []*fact{threadSlack},
	addresses:  addressesOf(func(l *abi.KinfoLwp) []*uint64 { return []*uint64{&l.Laddr, &l.Addr, &l.Wchan} }),
})

const everyProcess = -1

var threadSlack = &fact{
	name:     "thread_slack",
	recorded: func(_ *release.Release, port abi.Port) int64 { return int64(5 * new(abi.KinfoLwp).Size(port)) },
	measure:  slack,
}

func serveThreads(c Call) (int, error) {
	if !c.Keyed.Swap(true) {
		c.set = c.visible(c.real) // even this reply has the new key
	}
	// With a negative size the kernel writes past the buffer.
	if c.New != nil || len(c.Args) != 3 || c.Args[1] < 0 {
		return c.refuse(abi.EINVAL)
	}
	rows := c.set.Rows
	if pid := c.Args[0]; pid != everyProcess {
		if c.Processes.Process(pid) == nil {
			return c.refuse(abi.ESRCH)
		}
		rows = c.set.of(pid)
	}
	return c.list(rows, array{size: int64(c.Args[1]), count: int64(c.Args[2])}, c.fact(threadSlack))
}
