package tables_test

import (
	"errors"
	"fmt"
	"io/fs"
	"log"
	"strings"
	"testing"

	"github.com/nbsysctl/nbsysctl/abi"
	"github.com/nbsysctl/nbsysctl/compat"
	"github.com/nbsysctl/nbsysctl/compat/compattest"
	"github.com/nbsysctl/nbsysctl/compat/stock"
	"github.com/nbsysctl/nbsysctl/internal/testkit"
	"github.com/nbsysctl/nbsysctl/mibinfo"
	"github.com/nbsysctl/nbsysctl/mibinfo/tables"
)

var systemReaders = map[abi.Call]func(*mibinfo.Client) error{
	abi.CallGetvfsstat: func(c *mibinfo.Client) error { return testkit.Failure(tables.FileSystems(c)) },
	abi.CallSwapctl:    func(c *mibinfo.Client) error { return testkit.Failure(tables.SwapDevices(c)) },
	abi.CallNtpAdjtime: func(c *mibinfo.Client) error { return testkit.Failure(tables.ClockSync(c)) },
	abi.CallUtmpx:      func(c *mibinfo.Client) error { return testkit.Failure(tables.Logins(c)) },
}

func TestBadAnswersAreErrors(t *testing.T) {
	for _, c := range []struct {
		call       abi.Call
		data, want string
	}{
		{abi.CallGetvfsstat, "short", "getvfsstat: the kernel's reply is malformed: 5 bytes are no whole number of records"},
		{abi.CallSwapctl, strings.Repeat("x", 1057), "1057 bytes are no whole number of records"},
		{abi.CallNtpAdjtime, "", "it has 0 records, not 1"},
		{abi.CallUtmpx, "utmpx-1.00", `/var/run/utmpx: the kernel's reply is malformed: the file starts with "utmpx-1.00"`},
		{abi.CallUtmpx, "utmpx-2.00" + strings.Repeat("\x00", 600), "610 bytes are no whole number of records, which have 520 on amd64"},
	} {
		k := stock.New(stock.Options{})
		testkit.Check(t, k.SetAnswer(c.call, compat.Answer{Data: []byte(c.data)}))
		if err := systemReaders[c.call](mibinfo.New(k)); !errors.Is(err, mibinfo.ErrBadReply) || !strings.Contains(err.Error(), c.want) {
			t.Errorf("%v; want %s", err, c.want)
		}
		if c.call == abi.CallGetvfsstat {
			wantError(t, testkit.Failure(tables.FileSystemAt(mibinfo.New(k), "/usr")), mibinfo.ErrBadReply)
		}
	}
}

func TestAKernelWithoutTheOtherCalls(t *testing.T) {
	m := compattest.Boot(t, stock.Options{})
	onlySysctl := mibinfo.New(struct{ abi.Kernel }{m})
	for call, read := range systemReaders {
		wantError(t, read(onlySysctl), errors.ErrUnsupported)
		m.FailCall(call, abi.ENOSYS, 1)
		wantError(t, read(m.Client), tables.ErrNotInRelease)
	}
}

func FuzzAnswers(f *testing.F) {
	k := stock.New(stock.Options{})
	f.Add(k.Image().Answers[abi.CallGetvfsstat].Data[:new(abi.Statvfs).Size(abi.AMD64)])
	f.Add([]byte("utmpx-2.00" + strings.Repeat("\x07", 1030)))
	f.Fuzz(func(t *testing.T, data []byte) {
		for call, read := range systemReaders {
			testkit.Check(t, k.SetAnswer(call, compat.Answer{Data: data}))
			if err := read(mibinfo.New(k)); err != nil {
				wantError(t, err, mibinfo.ErrBadReply)
			}
		}
	})
}

func TestAnOfflineCPUIsNotIdle(t *testing.T) {
	m := compattest.Boot(t, stock.Options{})
	status := func() string {
		return fmt.Sprint(each(must(tables.CPUs(m.Client))(t), func(cpu tables.CPUTimes) tables.CPUStatus { return cpu.Status }))
	}
	m.SetCPUs(tables.CPUTimes{}, tables.CPUTimes{Status: tables.CPUOffline})
	equal(t, status(), "[online offline]")
	m.FailCall(abi.CallCpuctl, abi.ENOENT, compattest.Always)
	equal(t, status(), "[unknown unknown]")
	m.SetCPUs(tables.CPUTimes{}, tables.CPUTimes{})
	equal(t, status(), "[online online]")
}

func TestAnEndedThreadIsNotCounted(t *testing.T) {
	m := compattest.Boot(t, stock.Options{})
	threads := []tables.Thread{{ID: 1}, {ID: 2, State: tables.Zombie}, {ID: 3}, {ID: 4, State: tables.Suspended}, {ID: 5}}
	m.SetProcesses(compattest.Process{Process: tables.Process{PID: 42}, ThreadList: threads})
	p := must(tables.FindProcess(m.Client, 42))(t)
	equal(t, []int{int(p.Raw.Nlwps), p.Threads}, []int{5, 4})
	equal(t, each(must(tables.Threads(m.Client, 42))(t), func(t tables.Thread) int { return t.ID }), []int{1, 3, 4, 5})
}

func TestALivingProcessWithoutAPath(t *testing.T) {
	_, err := tables.Executable(mibinfo.New(stock.New(stock.Options{})), 0)
	wantError(t, err, tables.ErrNoPath)
	wantError(t, err, fs.ErrNotExist)
}

func TestVendorAndProduct(t *testing.T) {
	for port, want := range map[abi.Port]string{abi.AMD64: "QEMU/Standard PC (Q35 + ICH9, 2009)", abi.ARM: "linux/dummy-virt", abi.SPARC64: "/Emulated sparc64"} {
		h := must(tables.HardwareInfo(mibinfo.New(stock.New(stock.Options{Port: port}))))(t)
		equal(t, h.Vendor+"/"+h.Product, want)
	}
}

func ExampleFileSystems() {
	c := mibinfo.New(stock.New(stock.Options{})) // on NetBSD: mibinfo.Default()
	list, err := tables.FileSystems(c)
	if err != nil {
		log.Fatal(err)
	}
	for _, f := range list {
		if !f.Pseudo() && !f.Stale {
			fmt.Printf("%s (%s) is %.1f%% full\n", f.Path, f.Type, f.UsedPercent())
		}
	}
	// Output:
	// / (ffs) is 0.1% full
	// /var/shm (tmpfs) is 0.2% full
}
