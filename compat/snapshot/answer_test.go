package snapshot_test

import (
	"bytes"
	"net/netip"
	"slices"
	"strings"
	"testing"

	"github.com/google/go-cmp/cmp"

	"github.com/nbsysctl/nbsysctl/abi"
	"github.com/nbsysctl/nbsysctl/compat"
	"github.com/nbsysctl/nbsysctl/compat/compattest"
	"github.com/nbsysctl/nbsysctl/compat/snapshot"
	"github.com/nbsysctl/nbsysctl/compat/stock"
	"github.com/nbsysctl/nbsysctl/internal/testkit"
	"github.com/nbsysctl/nbsysctl/mibinfo"
	"github.com/nbsysctl/nbsysctl/mibinfo/sensors"
	"github.com/nbsysctl/nbsysctl/mibinfo/tables"
)

func readAnswers(c *mibinfo.Client) []error {
	return []error{
		testkit.Failure(tables.FileSystems(c)), testkit.Failure(tables.FileSystemAt(c, "/")), testkit.Failure(tables.SwapDevices(c)),
		testkit.Failure(tables.ClockSync(c)), testkit.Failure(tables.Logins(c)), testkit.Failure(sensors.Read(c)), testkit.Failure(sensors.Batteries(c)),
	}
}

func TestAnOlderSnapshotSaysThatItLacksTheAnswers(t *testing.T) {
	old := read(t, testkit.Recording(t, "11.0_RC6-amd64/tree.jsonl"))
	again, _ := captured(t, old.As(compat.Caller{}), true)
	for _, k := range []*compat.Kernel{old, again} {
		for _, err := range readAnswers(mibinfo.New(k)) {
			wantLeftOut(t, "an answer", err, "only the sysctl tree")
		}
	}
}

func TestEveryStockMachineKeepsItsAnswersInAFile(t *testing.T) {
	for _, release := range stock.Releases() {
		for _, port := range []abi.Port{abi.AMD64, abi.I386, abi.ARMEB} {
			img := compat.Image{Port: port, Answers: stock.New(stock.Options{Release: release, Port: port}).Image().Answers}
			for _, err := range readAnswers(mibinfo.New(read(t, written(t, img)))) {
				testkit.Check(t, err)
			}
		}
	}
}

func TestACaptureTellsARefusalFromWhatItMayNotRead(t *testing.T) {
	m := compattest.Boot(t, stock.Options{})
	m.FailCall(abi.CallUtmpx, abi.ENOENT, compattest.Always)
	m.FailCall(abi.CallEnvsys, abi.EACCES, compattest.Always)
	img, omitted, err := snapshot.Capture(m.Client, snapshot.CaptureOptions{})
	testkit.Check(t, err)
	c := mibinfo.New(read(t, written(t, img)))
	testkit.WantErr(t, "logins", testkit.Failure(tables.Logins(c)), abi.ENOENT)
	wantLeftOut(t, "sensors", testkit.Failure(sensors.Read(c)), "could not read it: Permission denied")
	if !slices.Contains(names(omitted), "/dev/sysmon") {
		t.Errorf("the capture left out only %v", omitted)
	}
}

func TestBadAnswersInAHeader(t *testing.T) {
	for system, want := range map[string]string{
		`{"swap":{"hex":""}}`:              `"swap" is none of [getvfsstat swapctl`,
		`{"swapctl":{"hxe":""}}`:           "want one key",
		`{"swapctl":{}}`:                   "want one key",
		`{"swapctl":{"errno":0}}`:          "want one key",
		`{"swapctl":{"hex":"","errno":1}}`: "want one key",
		`{"swapctl":{"hex":"0"}}`:          "hex digits",
		`{"swapctl":{"errno":-1}}`:         "errno",
		`{"swapctl":null}`:                 "swapctl",
		`[]`:                               "system",
	} {
		_, err := snapshot.Read(strings.NewReader(`{"format":"sysctl-tree/1","system":`+system+`}`), "tree", compat.Options{})
		if err == nil || !strings.HasPrefix(err.Error(), "tree:1: ") || !strings.Contains(err.Error(), want) {
			t.Errorf("%s: %v; want %s", system, err, want)
		}
	}
}

func TestMountsAndLoginsGetStandIns(t *testing.T) {
	mounts := [][2]string{ // source and path, before and after
		{"/dev/wd0a /", "/dev/wd0a /"},
		{"filer.example:/export/alice /home/erin", "host1:/export/user1 /home/user4"},
		{"198.51.100.77:/pub /u/frank", "240.0.0.1:/pub /u/user3"},
		{"[2001:db8:feed::77]:/pub /a", "[3fff::2]:/pub /a"},
		{"2001:db8:feed::77:/pub /a", "3fff::2:/pub /a"},
		{"alice@Filer.example:docs /b", "user1@host1:docs /b"},
		{"//carol@filer.example/share /c", "//user2@host1/share /c"},
		{"/export@filer.example /d", "/export@host1 /d"},
		{"localhost:/x /e", "localhost:/x /e"},
		{"<above>:/home/alice /f", "<above>:/home/user1 /f"},
		{"/dev/dk1 /media/4c4c4544-0042-3510-8052-b4c04f4e4d32", "/dev/dk1 /media/00000000-0000-0000-0000-000000000001"},
	}
	for _, port := range []abi.Port{abi.AMD64, abi.ARMEB} {
		m := compattest.Boot(t, stock.Options{Port: port})
		var list []tables.FileSystem
		var want, got []string
		for _, mount := range mounts {
			source, path, _ := strings.Cut(mount[0], " ")
			list, want = append(list, tables.FileSystem{Source: source, Path: path}), append(want, mount[1])
		}
		m.SetFileSystems(list...)
		m.SetSwapDevices(tables.SwapDevice{Path: "/home/alice/swap"})
		m.SetProcesses(compattest.Process{Process: tables.Process{PID: 42, Raw: loggedIn("alice")}})
		m.SetSockets(tables.Socket{Network: tables.TCP4, Local: netip.MustParseAddrPort("192.0.2.10:22"), Remote: netip.MustParseAddrPort("198.51.100.77:9")})
		m.SetRoutes()
		m.SetNeighbors()
		var left abi.Utmpx
		copy(left.Name[:], "carol\x00alice")
		copy(left.Ss[:], []byte{16, abi.AF_INET, 0, 9, 198, 51, 100, 77})
		m.SetLogins(tables.Login{User: "carol", Host: "198.51.100.77", Raw: left}, tables.Login{User: "alice", Host: "desk.example"},
			tables.Login{User: "root", Host: ":0"}, tables.Login{User: "frank"})

		k, _ := captured(t, m, false)
		c := mibinfo.New(k)
		for _, f := range must(tables.FileSystems(c))(t) {
			got = append(got, f.Source+" "+f.Path)
		}
		for _, l := range must(tables.Logins(c))(t) {
			got = append(got, l.User+" "+l.Host)
		}
		got = append(got, must(tables.Sockets(c))(t)[0].Remote.String(), must(tables.SwapDevices(c))(t)[0].Path)
		want = append(want, "user2 240.0.0.1", "user1 host2", "root :0", "user3 ", "240.0.0.1:9", "/home/user1/swap")
		if diff := cmp.Diff(want, got); diff != "" {
			t.Error(diff)
		}

		img, twice := k.Image(), k.Image()
		if snapshot.Redact(&twice); !cmp.Equal(img.Answers, twice.Answers) {
			t.Error("stand-ins get other stand-ins")
		}
		for call, a := range img.Answers {
			for _, secret := range []string{"alice", "carol", "erin", "frank", "example", "4c4c", "\xc6\x33\x64\x4d"} {
				if bytes.Contains(a.Data, []byte(secret)) {
					t.Errorf("%v holds %q", call, secret)
				}
			}
		}
	}
}

func TestALoginFileThatCannotBeDecodedIsLeftOut(t *testing.T) {
	k := stock.New(stock.Options{})
	testkit.Check(t, k.SetAnswer(abi.CallUtmpx, compat.Answer{Data: []byte("alice")}))
	plain, _ := captured(t, k, false)
	wantLeftOut(t, "logins", testkit.Failure(tables.Logins(mibinfo.New(plain))), "secret")
}

func TestStaleFiguresStayStale(t *testing.T) {
	m := compattest.Boot(t, stock.Options{})
	m.SetFileSystems(tables.FileSystem{Path: "/"}, tables.FileSystem{Path: "/locked/in", Stale: true}, tables.FileSystem{Path: "/net", Type: "nfs"})
	k, _ := captured(t, m, false)
	c := mibinfo.New(read(t, written(t, compat.Image{Answers: k.Image().Answers})))
	if list := must(tables.FileSystems(c))(t); list[0].Stale || !list[1].Stale || !list[2].Stale {
		t.Errorf("stale: %t, %t, %t", list[0].Stale, list[1].Stale, list[2].Stale)
	}
	wantLeftOut(t, "the server's", testkit.Failure(tables.FileSystemAt(c, "/net")), "stale")
}
