package compattest_test

import (
	"fmt"
	"slices"
	"testing"

	"github.com/nbsysctl/nbsysctl/abi"
	"github.com/nbsysctl/nbsysctl/compat"
	"github.com/nbsysctl/nbsysctl/compat/compattest"
	"github.com/nbsysctl/nbsysctl/compat/stock"
	"github.com/nbsysctl/nbsysctl/internal/testkit"
)

func readErr(m *compattest.Machine, name string) error {
	_, err := m.Client.Bytes(name)
	return err
}

func TestRuleOnAPermanentNode(t *testing.T) {
	m := compattest.Boot(t, stock.Options{})
	var seen []string
	remove := m.Rule("kern.maxproc", func(current, written compat.Value) error {
		seen = append(seen, fmt.Sprint(current, ">", written))
		if written.Int() > 2000 {
			return abi.EBUSY
		}
		return nil
	})
	testkit.WantErr(t, "ours", m.Client.Set("kern.maxproc", 2001), abi.EBUSY)
	testkit.WantErr(t, "the kernel's", m.Client.Set("kern.maxproc", -1), abi.EINVAL)
	testkit.WantErr(t, "neither", m.Client.Set("kern.maxproc", 2000), nil)

	old, mib := make([]byte, 4), []int32{abi.CTL_KERN, abi.KERN_MAXPROC}
	n, err := m.Sysctl(abi.Request{MIB: mib, Old: old, New: compat.Int(3000).Encode(m.Port())})
	if got := compat.Decode(m.Port(), abi.CTLTYPE_INT, old[:n]); err != abi.EBUSY || got != compat.Int(2000) {
		t.Errorf("a refusal gave %v and the old value %v", err, got)
	}
	_, err = m.Sysctl(abi.Request{MIB: mib, New: make([]byte, 8)})
	testkit.WantErr(t, "the wrong size", err, abi.EINVAL)
	m.SetUID(1000)
	testkit.WantErr(t, "a user", m.Client.Set("kern.maxproc", 2001), abi.EPERM)
	m.SetUID(0)

	m.Clear("")
	testkit.WantErr(t, "after Clear", m.Client.Set("kern.maxproc", 2002), abi.EBUSY)
	remove()
	testkit.WantErr(t, "removed", m.Client.Set("kern.maxproc", 2003), nil)
	if got := fmt.Sprint(seen); got != "[1044>2001 1044>-1 1044>2000 2000>3000 2000>2002]" {
		t.Errorf("the rule saw %s", got)
	}
}

func TestObserverSeesWhatIsStored(t *testing.T) {
	m := compattest.Boot(t, stock.Options{})
	var seen []string
	m.Observe("kern", func(name string, old, stored compat.Value) {
		seen = append(seen, fmt.Sprint(name, " ", old, ">", stored))
	})
	testkit.WantErr(t, "rounded", m.Client.Set("kern.tty.qsize", 3000), nil)
	testkit.WantErr(t, "refused", m.Client.Set("kern.tty.qsize", 1), abi.EINVAL)
	testkit.WantErr(t, "elsewhere", m.Client.Set("net.inet.ip.ttl", 1), nil)
	testkit.WantErr(t, "text", m.Client.SetString("kern.hostname", "box"), nil)
	if got := fmt.Sprint(seen); got != `[kern.tty.qsize 1024>2048 kern.hostname "">"box"]` {
		t.Errorf("the observer saw %s", got)
	}
}

func TestFailWritesUntilCleared(t *testing.T) {
	m := compattest.Boot(t, stock.Options{})
	m.FailWrites("net.inet", abi.EIO, compattest.Always)
	m.Fail("kern.hostname", abi.EBUSY, compattest.Always)
	testkit.WantErr(t, "read", readErr(m, "net.inet.ip.ttl"), nil)
	testkit.WantErr(t, "write", m.Client.Set("net.inet.ip.ttl", 1), abi.EIO)
	m.Clear("net.inet.ip")
	testkit.WantErr(t, "cleared below the fault", m.Client.Set("net.inet.ip.ttl", 1), abi.EIO)
	m.Clear("net")
	testkit.WantErr(t, "cleared", m.Client.Set("net.inet.ip.ttl", 1), nil)
	testkit.WantErr(t, "another's fault", readErr(m, "kern.hostname"), abi.EBUSY)
	m.Clear("")
	testkit.WantErr(t, "all cleared", readErr(m, "kern.hostname"), nil)
}

func TestWritesAreListed(t *testing.T) {
	m := compattest.Boot(t, stock.Options{Port: abi.SPARC64})
	m.Set("hw.ncpu", compat.Int(2))
	m.FailWrites("kern.hostid", abi.EIO, 1)
	_ = m.Client.Set("kern.maxproc", -5)
	_ = m.Client.SetString("kern.hostname", "box")
	_ = m.Client.Set("kern.hostid", 7)
	_ = m.Client.Set("proc.1.rlimit.coredumpsize.soft", 0)
	_, _ = m.Sysctl(abi.Request{MIB: []int32{abi.CTL_KERN, abi.KERN_HOSTNAME}, Old: []byte{}, New: []byte("bare")})
	want := []compattest.Write{
		{Name: "kern.maxproc", Value: compat.Int(-5), Err: abi.EINVAL},
		{Name: "kern.hostname", Value: compat.String("box")},
		{Name: "kern.hostid", Value: compat.Int(7), Err: abi.EIO},
		{Name: "proc.1.rlimit.coredumpsize.soft", Value: compat.Quad(0)},
		{Name: "kern.hostname", Value: compat.String("bare")},
	}
	if got := m.Writes(); !slices.Equal(got, want) {
		t.Errorf("got %v\nwant %v", got, want)
	}
}

func TestFaultMeetsAProcessByEitherName(t *testing.T) {
	m := compattest.Boot(t, stock.Options{Release: "11.0"})
	pid, ok := m.Kernel.PID(compat.Caller{})
	if !ok || pid <= 1 {
		t.Fatalf("the clients' pid is %d, %v", pid, ok)
	}
	own := fmt.Sprint("proc.", pid)
	m.Fail("proc.curproc.corename", abi.EBUSY, compattest.Always)
	m.Fail(own+".stopfork", abi.EIO, compattest.Always)
	m.Fail("proc.1.stopexec", abi.EAGAIN, compattest.Always)
	for name, want := range map[string]error{
		"proc.curproc.corename": abi.EBUSY, own + ".corename": abi.EBUSY, "proc.1.corename": nil,
		"proc.curproc.stopfork": abi.EIO, "proc.1.stopexec": abi.EAGAIN, "proc.curproc.stopexec": nil,
	} {
		testkit.WantErr(t, name, readErr(m, name), want)
	}
}

func TestAddMakesParents(t *testing.T) {
	m := compattest.Boot(t, stock.Options{})
	m.Kernel.SetSecurelevel(1)
	m.Add("hw.wm0.queue.limit", compat.Int(100))
	m.Add("hw.wm0.mode", compat.String("a"))
	testkit.WantErr(t, "a longer text", m.Client.SetString("hw.wm0.mode", "a longer text"), nil)
	if got, err := m.Client.Int("hw.wm0.queue.limit"); got != 100 {
		t.Errorf("got %d, %v", got, err)
	}
	for want, name := range map[string]string{
		"add hw.ncpu: the node exists": "hw.ncpu", "add hw.ncpu.x: createv x: Not a directory": "hw.ncpu.x", "add hw..x:": "hw..x",
	} {
		wantFatal(t, want, func(m *compattest.Machine) { m.Add(name, compat.Int(1)) })
	}
}
