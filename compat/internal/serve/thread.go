package serve

import (
	"github.com/nbsysctl/nbsysctl/abi"
	"github.com/nbsysctl/nbsysctl/internal/release"
	"github.com/nbsysctl/nbsysctl/internal/special"
)

func init() { handlers[special.Threads] = handler{serve: serveThreads, unset: unsetOfThread} }

// ThreadSlack is the bytes that a probe adds.
var ThreadSlack = &Fact{"thread_slack", func(_ *release.Release, port abi.Port) int64 { return int64(5 * new(abi.KinfoLwp).Size(port)) }}

func unsetOfThread(abi.Port, []byte) []string { return []string{"l_forw", "l_back"} }

func serveThreads(c Call) (int, error) {
	if !c.Keyed.Swap(true) {
		c.set = c.visible(c.real) // even this reply has the new key
	}
	// With a negative size the kernel writes past the buffer.
	if c.New != nil || len(c.Args) != 3 || c.Args[1] < 0 {
		return c.refuse(abi.EINVAL)
	}
	pid, threads := c.Args[0], c.set.Rows
	if pid != special.EveryProcess {
		if c.Processes.Process(pid) == nil {
			return c.refuse(abi.ESRCH)
		}
		threads = c.set.of(pid)
	}
	if err := c.missing(pid, 0); err != nil && (pid == special.EveryProcess || threads == nil) {
		return c.Len, err
	}
	return c.list(threads, array{size: int64(c.Args[1]), count: int64(c.Args[2])}, c.fact(ThreadSlack))
}
