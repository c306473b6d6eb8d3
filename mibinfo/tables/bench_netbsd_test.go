package tables_test

import (
	"errors"
	"os"
	"slices"
	"syscall"
	"testing"

	"github.com/nbsysctl/nbsysctl/abi"
	"github.com/nbsysctl/nbsysctl/internal/pace"
	"github.com/nbsysctl/nbsysctl/internal/testkit"
	"github.com/nbsysctl/nbsysctl/mibinfo"
	"github.com/nbsysctl/nbsysctl/mibinfo/sensors"
	"github.com/nbsysctl/nbsysctl/mibinfo/tables"
	"github.com/nbsysctl/nbsysctl/unix"
)

// scrape reads what an exporter does.
func scrape(b *testing.B, c *mibinfo.Client) {
	procs, err := tables.Processes(c)
	for i := range procs {
		if _, argsErr := tables.Args(c, procs[i].PID); argsErr != nil && !errors.Is(argsErr, tables.ErrProcessGone) {
			err = argsErr
		}
	}
	testkit.Check(b, errors.Join(err, testkit.Failure(tables.CPUs(c)), testkit.Failure(tables.MemoryUsage(c)), testkit.Failure(tables.Disks(c)),
		testkit.Failure(tables.Interfaces(c)), testkit.Failure(tables.Sockets(c)), testkit.Failure(tables.ProtocolCounters(c)),
		testkit.Failure(tables.FileSystems(c)), testkit.Failure(tables.SwapDevices(c)), testkit.Failure(tables.ClockSync(c)),
		testkit.Failure(tables.Logins(c)), testkit.Failure(tables.HardwareInfo(c)), testkit.Failure(sensors.Read(c))))
}

// A noting kernel keeps the requests that it passes on, with buffers that are parts of one.
type noting struct {
	unix.Kernel
	requests  *[]abi.Request
	questions *[]abi.Question
	buffer    []byte
}

func (k noting) Ask(q abi.Question) ([]byte, error) {
	*k.questions = append(*k.questions, q)
	return k.Kernel.Ask(q)
}

func (k noting) Sysctl(r abi.Request) (int, error) {
	same := abi.Request{MIB: slices.Clone(r.MIB), New: slices.Clone(r.New)}
	if r.Old != nil {
		same.Old = k.buffer[:len(r.Old)]
	}
	*k.requests = append(*k.requests, same)
	return k.Kernel.Sysctl(r)
}

// rawScrape makes the system calls of a warm scrape, and does nothing with the replies.
func rawScrape(b *testing.B) func() {
	var requests []abi.Request
	var questions []abi.Question
	c := mibinfo.New(noting{requests: &requests, questions: &questions, buffer: make([]byte, 16<<20)})
	scrape(b, c)
	requests, questions = nil, nil
	scrape(b, c)
	return func() {
		for i := range requests {
			_, _ = unix.Sysctl(requests[i].MIB, requests[i].Old, requests[i].New)
		}
		for _, q := range questions {
			_, _ = unix.Kernel{}.Ask(q)
		}
	}
}

// addRows starts count more processes and opens as many sockets, until the benchmark ends.
func addRows(b *testing.B, count int) {
	for range count {
		socket := must(syscall.Socket(syscall.AF_INET, syscall.SOCK_STREAM|syscall.SOCK_CLOEXEC, 0))(b)
		b.Cleanup(func() { syscall.Close(socket) })
		testkit.Check(b, errors.Join(syscall.Bind(socket, &syscall.SockaddrInet4{Addr: [4]byte{127, 0, 0, 1}}), syscall.Listen(socket, 1)))

		// A traced child stops at the end of exec, before Go's runtime takes memory and threads.
		pid := must(syscall.ForkExec(os.Args[0], []string{"worker", "--with", "some", "arguments"}, &syscall.ProcAttr{Sys: &syscall.SysProcAttr{Ptrace: true}}))(b)
		must(syscall.Wait4(pid, nil, 0, nil))(b)
		b.Cleanup(func() {
			testkit.Check(b, syscall.Kill(pid, syscall.SIGKILL))
			must(syscall.Wait4(pid, nil, 0, nil))(b)
		})
	}
}

// BenchmarkScrape reports the time of a scrape as a multiple of its system calls
// made raw, and for 1,000 processes and sockets also of a scrape of 100.
func BenchmarkScrape(b *testing.B) {
	testkit.NeedGuestRoot(b)
	testkit.Check(b, errors.Join(host.Set("kern.maxproc", 2000), host.Set("kern.maxlwp", 4000), host.Set("kern.maxfiles", 8000)))
	for _, limit := range []string{"maxproc", "maxlwp", "descriptors"} {
		name := "proc.curproc.rlimit." + limit
		testkit.Check(b, errors.Join(host.Set(name+".hard", 1<<20), host.Set(name+".soft", 2000)))
	}
	rows, hundred := 0, 0.0
	for _, size := range []struct {
		name string
		rows int
	}{{"100", 100}, {"1000", 1000}} {
		addRows(b, size.rows-rows)
		rows = size.rows
		b.Run(size.name, func(b *testing.B) {
			c := mibinfo.New(unix.Kernel{})
			each := pace.Compare(b, func() { scrape(b, c) }, pace.Other{Name: "raw", Work: rawScrape(b)})
			if rows == 100 {
				hundred = each
			} else if hundred > 0 {
				b.ReportMetric(each/hundred, "x-100")
			}
		})
	}
}
