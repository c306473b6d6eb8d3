package main

import (
	"encoding/json"
	"net/netip"
	"strings"
	"testing"
	"time"

	"github.com/google/go-cmp/cmp"

	"github.com/nbsysctl/nbsysctl/cmd/nbsysctl/internal/console"
	"github.com/nbsysctl/nbsysctl/cmd/nbsysctl/internal/sysctl8"
	"github.com/nbsysctl/nbsysctl/compat/compattest"
	"github.com/nbsysctl/nbsysctl/compat/snapshot"
	"github.com/nbsysctl/nbsysctl/compat/stock"
	"github.com/nbsysctl/nbsysctl/internal/testkit"
	"github.com/nbsysctl/nbsysctl/mibinfo/sensors"
	"github.com/nbsysctl/nbsysctl/mibinfo/tables"
)

func TestEveryNameThatNamedPrintsCanBeRead(t *testing.T) {
	testkit.SkipInGuest(t)
	for _, release := range []string{"7.99.10", "11.0"} {
		k := stock.New(stock.Options{Release: release})
		list := func(opts sysctl8.Options, names ...string) string {
			var out strings.Builder
			c := console.New(&out, &out)
			if session := sysctl8.New(k, opts, c); names == nil {
				session.All()
			} else {
				session.Operands(t.Context(), names)
			}
			testkit.Check(t, c.Flush())
			return out.String()
		}
		seen, count := map[string]bool{}, 0
		for _, named := range []bool{true, false} {
			for line := range strings.Lines(list(sysctl8.Options{Decode: true, Named: named})) {
				// One row stands for its table. Whole nodes print as sysctl(8) has them.
				name, _, isValue := strings.Cut(line, " = ")
				kind := strings.Map(func(r rune) rune { return map[bool]rune{true: -1, false: r}['0' <= r && r <= '9'] }, name)
				if _, err := k.Find(name); err == nil || !isValue || seen[kind] || strings.HasPrefix(name, "user.") {
					continue
				}
				seen[kind] = true
				if count++; list(sysctl8.Options{}, name) != line {
					t.Errorf("%s: got %q, want %q", release, list(sysctl8.Options{}, name), line)
				}
			}
		}
		if count < 700 {
			t.Errorf("%s: only %d names were tried", release, count)
		}
	}
}

// saveAs writes a plain snapshot of a machine.
func saveAs(t *testing.T, m *compattest.Machine, path string) {
	img, _, err := snapshot.Capture(m.Kernel, snapshot.CaptureOptions{})
	testkit.Check(t, err)
	testkit.Check(t, snapshot.Save(path, img))
}

func wantDiff(t *testing.T, want string, args ...string) {
	t.Helper()
	got := invoke(append([]string{"--diff", "a.jsonl", "b.jsonl"}, args...)...)
	if diff := cmp.Diff(result{Stdout: want, Status: min(len(want), 1)}, got); diff != "" {
		t.Errorf("%q (-want +got):\n%s", args, diff)
	}
}

func TestDiffGoesByFieldAndRow(t *testing.T) {
	t.Chdir(t.TempDir())
	m := compattest.Boot(t, stock.Options{})
	at := netip.MustParseAddrPort
	process := func(pid int, name string) compattest.Process {
		p := compattest.Process{Process: tables.Process{PID: pid, Name: name}, Args: []string{"a secret"}}
		p.Raw.Paddr = 0xc0000000 + uint64(pid)
		return p
	}
	ssh := tables.Socket{Network: tables.TCP4, ID: 0xc1, Local: at("192.0.2.1:22"), Remote: at("198.51.100.1:4000")}
	m.SetCPUs(tables.CPUTimes{}, tables.CPUTimes{})
	m.SetDisks(tables.Disk{Name: "wd0"}, tables.Disk{Name: "wd1"})
	m.SetProcesses(process(41, "cron"), process(42, "nginx"))
	m.SetSockets(ssh)
	saveAs(t, m, "a.jsonl")

	// New rows go in front, where they move the others and their stand-ins.
	m.SetProtocolCounters(tables.ProtocolStats{Protocol: tables.ProtoTCP, Counters: map[string]uint64{"accepts": 3}})
	m.SetProtocolCounters(tables.ProtocolStats{Protocol: tables.ProtoICMP, Histograms: map[string][]uint64{"inhist": {8: 2}}})
	m.SetCPUs(tables.CPUTimes{}, tables.CPUTimes{Idle: time.Second})
	m.SetDisks(tables.Disk{Name: "wd1", Seeks: 5})
	m.RemoveProcesses(41)
	m.AddProcesses(process(43, "sh"), process(44, "a\nb"))
	nginx, err := tables.FindProcess(m.Client, 42)
	testkit.Check(t, err)
	nginx.MajorFaults = 7
	m.AddProcesses(compattest.Process{Process: nginx, Limits: []tables.Limit{{Name: "cputime", Soft: 9, Hard: tables.Unlimited}}})
	m.SetSockets(tables.Socket{Network: tables.TCP4, ID: 0xc2, Local: ssh.Local, Remote: at("198.51.100.2:5000")}, ssh)
	saveAs(t, m, "b.jsonl")

	const accepts, faults = "~ net.inet.tcp.stats.accepts: 0 -> 3\n", "~ kern.proc2[pid:42].p_uru_majflt: 0 -> 7\n"
	wantDiff(t, `~ hw.disknames: wd0 wd1 -> wd1
~ hw.iostatnames: wd0 wd1 -> wd1
- hw.iostats[wd0] = (row)
~ hw.iostats[wd1].seek: 0 -> 5
~ kern.cp_time.idle: 0 -> 100
~ kern.cp_time.1.idle: 0 -> 100
- kern.lwp[pid:41] = (row)
+ kern.lwp[pid:43] = (row)
+ kern.lwp[pid:44] = (row)
- kern.proc2[pid:41] = cron
`+faults+`+ kern.proc2[pid:43] = sh
+ kern.proc2[pid:44] = 610a62
~ net.inet.icmp.stats.inhist[8]: 0 -> 2
+ net.inet.tcp.pcblist[192.0.2.1:22,(host):5000] = (row)
`+accepts+`~ net.inet6.tcp6.stats.accepts: 0 -> 3
~ proc.42.rlimit.cputime.soft: unlimited -> 9
`)
	wantDiff(t, accepts, "net.inet.tcp.stats.accepts")
	wantDiff(t, accepts, "--only", "*.accepts", "--ignore", "net.inet6")
	wantDiff(t, faults, "kern.proc2[pid:42]")
	wantDiff(t, "", "net.inet.tcp.stats.connects")
	wantDiff(t, "", "hw.iostats", "--ignore", "*.seek,hw.iostats[wd0]")
	wantDiff(t, "", "--settings")
	if r := invoke("--diff", "a.jsonl", "b.jsonl", "net.inet.tcp.stats.acepts"); r.Status != exitDiffTrouble {
		t.Errorf("a misspelt field gives %+v", r)
	}

	// What a diff prints can be read.
	for name, want := range map[string]string{"kern.proc2[pid:42].p_uru_majflt": "7\n", "hw.iostats[wd1].seek": "5\n", "kern.cp_time.1.idle": "100\n"} {
		if got := succeed(t, "--tree", "b.jsonl", "-n", name); got != want {
			t.Errorf("%s is %q", name, got)
		}
	}

	var lines []struct {
		Name, Change string
		Old, New     json.RawMessage
	}
	testkit.Check(t, json.Unmarshal([]byte(invoke("--diff", "--json", "a.jsonl", "b.jsonl", "kern.proc2").Stdout), &lines))
	if len(lines) != 4 || lines[0].Change != "removed" || !strings.Contains(string(lines[0].Old), `"p_comm": "cron"`) ||
		lines[1].Change != "value" || string(lines[1].New) != "7" || lines[2].Name != "kern.proc2[pid:43]" || lines[2].Old != nil {
		t.Errorf("got %s", lines)
	}
}

func TestWhatIsNoSysctlDataHasNamesToo(t *testing.T) {
	t.Chdir(t.TempDir())
	m := compattest.Boot(t, stock.Options{})
	set := func(free uint64, heat float64, logins ...tables.Login) {
		m.SetFileSystems(tables.FileSystem{Path: "/var/log", Size: 1 << 20, Free: free}, tables.FileSystem{Path: "/net", Type: "nfs", Size: 1 << 20, Free: free})
		m.SetSensors(sensors.Sensor{Device: "coretemp0", Name: "cpu0", Kind: sensors.Temperature, Value: heat})
		m.SetLogins(logins...)
	}
	alice := tables.Login{User: "alice", Terminal: "pts/1"}
	set(1<<20, 40, alice)
	saveAs(t, m, "a.jsonl")
	saveAs(t, m, "m.jsonl")
	set(0, 71.5, tables.Login{User: "bob", Terminal: "pts/0"}, alice)
	saveAs(t, m, "b.jsonl")

	const used = "~ system.filesystems[/var/log].used: 0 -> 1048576\n"
	wantDiff(t, used+"+ system.logins[pts/0] = (row)\n~ system.sensors[coretemp0,cpu0].value: 40 -> 71.5\n")
	wantDiff(t, used, "system.filesystems[/var/log]")
	wantDiff(t, "", "--ignore", "system")
	if got := succeed(t, "--tree", "b.jsonl", "-n", "system.sensors[coretemp0,cpu0].value", "system.filesystems[0].used"); got != "71.5\n1048576\n" {
		t.Errorf("got %q", got)
	}
	if got := watchWhile(t, []string{"system.filesystems"}, func() { saveAs(t, m, "m.jsonl") }); got != (result{Stdout: "00:00:02 " + used}) {
		t.Errorf("got %+v", got)
	}

	// An older snapshot lacks all of it.
	writeFile(t, "b.jsonl", `{"name":"hw.ncpu","type":"int","value":1}`)
	wantDiff(t, "", "system")
	if r := invoke("--tree", "b.jsonl", "system.swap"); r.Status != 1 || !strings.Contains(r.Stderr, "system.swap: the snapshot does not hold") {
		t.Errorf("got %+v", r)
	}
}

func TestADiffAgainstAStockMachineNamesNobody(t *testing.T) {
	t.Chdir(t.TempDir())
	m := compattest.Boot(t, stock.Options{})
	m.SetLogins(tables.Login{User: "alice", Terminal: "pts/1", Host: "198.51.100.1"})
	m.SetSockets(tables.Socket{Network: tables.TCP4, Local: netip.MustParseAddrPort("192.0.2.1:22"), Remote: netip.MustParseAddrPort("198.51.100.1:4000")})
	testkit.Check(t, snapshot.Save("secret.jsonl", m.Kernel.Image()))
	got := invoke("--diff", "--json", "--stock", "secret.jsonl").Stdout
	if !strings.Contains(got, "pts/1") || !strings.Contains(got, ":4000") || strings.Contains(got, "alice") || strings.Contains(got, "198.51") {
		t.Error(got)
	}
}
