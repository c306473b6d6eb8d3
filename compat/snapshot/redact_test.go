package snapshot_test

import (
	"bytes"
	"encoding/binary"
	"errors"
	"fmt"
	"io/fs"
	"net/netip"
	"os"
	"path/filepath"
	"reflect"
	"regexp"
	"runtime"
	"slices"
	"strings"
	"testing"

	"github.com/google/go-cmp/cmp"

	"github.com/nbsysctl/nbsysctl/abi"
	"github.com/nbsysctl/nbsysctl/compat"
	"github.com/nbsysctl/nbsysctl/compat/compattest"
	"github.com/nbsysctl/nbsysctl/compat/snapshot"
	"github.com/nbsysctl/nbsysctl/compat/stock"
	"github.com/nbsysctl/nbsysctl/internal/scalar"
	"github.com/nbsysctl/nbsysctl/internal/testkit"
	"github.com/nbsysctl/nbsysctl/mibinfo"
	"github.com/nbsysctl/nbsysctl/mibinfo/tables"
)

// personal is a machine with something of each kind that needs a stand-in.
func personal(t *testing.T, port abi.Port) *compattest.Machine {
	m := compattest.Boot(t, stock.Options{Port: port})
	ip, end, prefix := netip.MustParseAddr, netip.MustParseAddrPort, netip.MustParsePrefix
	process := func(pid int, login string, sockets ...uint64) compattest.Process {
		p := compattest.Process{Process: tables.Process{PID: pid, Name: "sh", Raw: loggedIn(login)}, Executable: "/home/" + login + "/bin/sh"}
		for fd, id := range sockets {
			p.Files = append(p.Files, tables.File{FD: fd, SocketID: id})
		}
		return p
	}
	m.SetProcesses(process(41, "alice", 0xc1a2b3c4), process(42, "carol", 0xc1a2b3d4, 0xc1a2b3e4), process(43, "alice"), process(44, "root"))
	m.SetSockets(
		tables.Socket{Network: tables.TCP4, ID: 0xc1a2b3c4, Local: end("192.0.2.10:22"), Remote: end("198.51.100.77:4000")},
		tables.Socket{Network: tables.TCP4, ID: 0xc1a2b3d4, Local: end("192.0.2.10:5000"), Remote: end("192.0.2.10:22")},
		tables.Socket{Network: tables.TCP6, ID: 0xc1a2b3f4, Local: end("[::ffff:192.0.2.10]:22"), Remote: end("[::ffff:198.51.100.77]:4001")},
		tables.Socket{Network: tables.TCP6, ID: 0xc1a2b404, Local: end("[2001:db8::10]:22"), Remote: end("[2001:db8:feed::77]:4002")},
		tables.Socket{Network: tables.Unix, ID: 0xc1a2b3e4, LocalPath: "/tmp/ssh-XyZzY/agent"},
		tables.Socket{Network: tables.Unix, ID: 0xc1a2b414, RemotePath: "/tmp/ssh-XyZzY/agent"},
	)
	m.SetInterfaces(tables.Interface{Name: "wm0", Index: 1, Raw: abi.IfMsghdr{Flags: abi.IFF_BROADCAST}, HardwareAddr: []byte{0, 1, 2, 3, 4, 5}})
	m.SetAddresses(tables.Address{Interface: "wm0", Prefix: prefix("192.0.2.10/24"), Broadcast: ip("192.0.2.255")})
	m.SetRoutes(
		tables.Route{Interface: "wm0", Destination: prefix("0.0.0.0/0"), Gateway: ip("192.0.2.254")},
		tables.Route{Interface: "wm0", Destination: prefix("198.51.100.77/32"), Gateway: ip("192.0.2.254")},
	)
	m.SetNeighbors(
		tables.Neighbor{Interface: "wm0", Addr: ip("192.0.2.254"), HardwareAddr: []byte{0xde, 0xad, 0xbe, 0xef, 0, 1}},
		tables.Neighbor{Interface: "wm0", Addr: ip("fe80::dcad:beff:feef:1%1"), HardwareAddr: []byte{0xde, 0xad, 0xbe, 0xef, 0, 1}},
	)
	m.Set("kern.version", compat.String("NetBSD 11.0 (MINE) #0: Mon\n\tdavid@box:/u/david/obj\n"))
	for name, value := range map[string]compat.Value{
		"board-serial": compat.String("SN-8675309"), "vm_uuid": compat.String("4c4c4544-0042-3510-8052-b4c04f4e4d32"), "serial": compat.Quad(0x8675309aa),
	} {
		testkit.Check(t, testkit.Failure(m.Kernel.Createv(compat.Spec{Path: []int32{abi.CTL_HW, abi.CTL_CREATE}, Name: name, Value: value})))
	}
	return m
}

func loggedIn(name string) (p abi.KinfoProc2) {
	copy(p.Login[:], name)
	return p
}

// allBytes returns every value and row of an image.
func allBytes(img compat.Image) (b []byte) {
	for _, e := range img.Nodes {
		b = append(b, e.Value.Encode(img.Port)...)
		for _, row := range e.Rows {
			b = append(b, row.Data...)
		}
	}
	return b
}

func TestAPlainCaptureGivesNothingAway(t *testing.T) {
	for _, port := range []abi.Port{abi.AMD64, abi.ARMEB} {
		m := personal(t, port)
		secrets := []string{
			"alice", "carol", "david", "XyZzY", "8675309", "4c4c4544", "\xc6\x33\x64\x4d", "\xc0\x00\x02\xfe", "\xfe\xed\x00\x00",
			"\xde\xad\xbe\xef", "\xdc\xad\xbe\xff", string(compat.Quad(0x8675309aa).Encode(port)), string(compat.Quad(0xc1a2b3c4).Encode(port)),
		}
		for _, source := range []abi.Kernel{m.Kernel, m} {
			for _, keeps := range []bool{true, false} {
				k, _ := captured(t, source, keeps)
				all := allBytes(k.Image())
				for _, secret := range secrets {
					if bytes.Contains(all, []byte(secret)) != keeps {
						t.Errorf("%v, %T, with secrets %t: it holds %q: %t", port, source, keeps, secret, !keeps)
					}
				}
			}
		}
	}
}

// On arm the kernel leaves an address from its stack after the nanoseconds.
func TestPaddingGivesNothingAway(t *testing.T) {
	k := stock.New(stock.Options{Port: abi.ARM})
	plain, _ := captured(t, k, false)
	was, now := must(mibinfo.New(k).Bytes("kern.boottime"))(t), must(mibinfo.New(plain).Bytes("kern.boottime"))(t)
	if bytes.Equal(was, now) || !bytes.Equal(now, append(was[:12:12], 0, 0, 0, 0)) {
		t.Errorf("kern.boottime %x became %x", was, now)
	}
}

// No recorded kernel has these drivers and options.
func TestOtherKernelsGiveNothingAway(t *testing.T) {
	for _, name := range []string{
		"hw.spdmem0.spd_data", "hw.acpivmgenid0.id", "hw.sun8icrypto0.rng", "kern.hist.maphist",
		"kern.profiling.gmonparam", "kern.profiling.percpu.cpu0.tos",
	} {
		img := read(t, `{"name":"`+name+`","type":"struct","hex":"0867530908675309"}`).Image()
		if snapshot.Redact(&img); bytes.Contains(allBytes(img), []byte("\x08\x67\x53\x09")) {
			t.Errorf("%s keeps its value", name)
		}
	}
}

func TestNoRecordedKernelAddressIsLeft(t *testing.T) {
	for _, opts := range []stock.Options{{}, {Release: "9.1"}, {Port: abi.ARM64}} {
		k, _ := captured(t, stock.New(opts), false)
		for _, e := range k.Image().Nodes {
			b := allBytes(compat.Image{Port: k.Port(), Nodes: []compat.Entry{e}})
			for at := 0; at+8 <= len(b); at += 4 {
				if word := binary.LittleEndian.Uint64(b[at:]); word>>48 == 0xffff && word>>32 != 0xffffffff && uint32(word) != 0xffffffff && word%8 == 0 && uint32(word) > 1<<16 {
					t.Errorf("%+v: %s has %#x at byte %d", opts, e.Name, word, at)
					break
				}
			}
		}
	}
}

func must[T any](v T, err error) func(testing.TB) T {
	return func(t testing.TB) T {
		t.Helper()
		testkit.Check(t, err)
		return v
	}
}

func TestStandInsKeepEveryRowAndJoin(t *testing.T) {
	m := personal(t, abi.AMD64)
	k, _ := captured(t, m, false)
	c := mibinfo.New(k)
	var got []string
	for _, p := range must(tables.Processes(c))(t) {
		got = append(got, fmt.Sprint(p.PID, " ", scalar.Text(p.Raw.Login[:]), " ", must(tables.Executable(c, p.PID))(t)))
	}
	for _, s := range must(tables.SocketOwners(c, tables.TCP4, tables.TCP6))(t) {
		got = append(got, fmt.Sprint(s.Local, " ", s.Remote, " ", s.Owners))
	}
	for _, s := range must(tables.SocketOwners(c, tables.Unix))(t) {
		got = append(got, fmt.Sprint(s.LocalPath, " ", s.RemotePath, " ", s.Owners))
	}
	for _, a := range must(tables.Addresses(c))(t) {
		got = append(got, fmt.Sprint(a.Prefix, " ", a.Broadcast))
	}
	for _, r := range must(tables.Routes(c))(t) {
		got = append(got, fmt.Sprint(r.Destination, " via ", r.Gateway))
	}
	for _, n := range must(tables.Neighbors(c))(t) {
		got = append(got, fmt.Sprintf("%v %x", n.Addr, n.HardwareAddr))
	}
	for _, name := range []string{"kern.version", "hw.board-serial", "hw.vm_uuid"} {
		got = append(got, regexp.MustCompile(`\d$`).ReplaceAllString(must(c.String(name))(t), "N"))
	}
	want := []string{
		"41 user1 /home/user1/bin/sh", "42 user2 /home/user2/bin/sh", "43 user1 /home/user1/bin/sh", "44 root /home/root/bin/sh",
		"192.0.2.10:22 240.0.0.1:4000 [{41 0}]", "192.0.2.10:5000 192.0.2.10:22 [{42 0}]",
		"[::ffff:192.0.2.10]:22 [::ffff:240.0.0.1]:4001 []", "[2001:db8::10]:22 [3fff::5]:4002 []",
		"/socket/1  [{42 1}]", " /socket/1 []",
		"192.0.2.10/24 192.0.2.255", "0.0.0.0/0 via 240.0.0.2", "240.0.0.1/32 via 240.0.0.2",
		"240.0.0.2 020000000003", "fe80::3fff:0:4%1 020000000003",
		"NetBSD 11.0 (MINE) #0: Mon\n\tbuild@box:/u/build/obj\n", "stand-in-N", "00000000-0000-0000-0000-00000000000N",
	}
	if diff := cmp.Diff(want, got); diff != "" {
		t.Errorf("(-want +got):\n%s", diff)
	}
	if again, _ := captured(t, k, false); !reflect.DeepEqual(again.Image(), k.Image()) {
		t.Error("a second capture changes the stand-ins")
	}
}

// A differential run compares the sizes in node records with those of a plain snapshot.
func TestStandInsKeepTheSizesOfNodes(t *testing.T) {
	m := compattest.Tree(t, abi.AMD64, compattest.Values{
		"kern.version":    compat.String("NetBSD 11.0 (MINE) #0: Mon\n\tjo@box:/home/jo/obj\n"),
		"hw.board-serial": compat.String("X7Q"),
	})
	img := m.Kernel.Image()
	for i, e := range img.Nodes {
		if e.Value.Type() == abi.CTLTYPE_STRING {
			img.Nodes[i].Size = int32(len(e.Value.Encode(abi.AMD64)))
			img.Nodes[i].Flags &^= abi.CTLFLAG_READWRITE
		}
	}
	before := slices.Clone(img.Nodes)
	snapshot.Redact(&img)
	replaced := 0
	for i, e := range img.Nodes {
		if e.Size != before[i].Size {
			t.Errorf("%s has the size %d, and had %d", e.Name, e.Size, before[i].Size)
		}
		if !reflect.DeepEqual(e.Value, before[i].Value) {
			replaced++
		}
	}
	if replaced != 2 {
		t.Errorf("%d values have stand-ins, want 2", replaced)
	}
}

func TestTheBuilderIsHiddenInAnyOrderOfNodes(t *testing.T) {
	nodes := []compat.Entry{
		{Name: "proc.curproc.corename", Value: compat.String("/u/david/%n.core")},
		{Name: "kern.version", Value: compat.String("NetBSD 11.0 (MINE) #0: Mon\n\tdavid@box:/u/david/obj\n")},
	}
	for range 2 {
		img := compat.Image{Nodes: slices.Clone(nodes)}
		snapshot.Redact(&img)
		for _, e := range img.Nodes {
			if strings.Contains(e.Value.Text(), "david") {
				t.Errorf("with %s first, %s is %v", nodes[0].Name, e.Name, e.Value)
			}
		}
		slices.Reverse(nodes)
	}
}

// If a stand-in came from the original, a guess could be checked against it.
func TestStandInsDoNotDependOnTheOriginals(t *testing.T) {
	var texts []string
	for _, login := range []string{"alice", "bartholomew"} {
		m := compattest.Boot(t, stock.Options{})
		m.SetProcesses(compattest.Process{Process: tables.Process{PID: 42, Raw: loggedIn(login)}})
		m.SetSockets(tables.Socket{Network: tables.Unix, ID: uint64(len(login)) << 20, LocalPath: "/tmp/" + login})
		k, _ := captured(t, m.Kernel, false)
		texts = append(texts, written(t, k.Image()))
	}
	if texts[0] != texts[1] {
		t.Error("two machines that differ only in secrets have different snapshots")
	}
}

func TestFilesWithPrivateValuesAreTheOwners(t *testing.T) {
	if runtime.GOOS == "windows" {
		t.Skip("Windows has no modes")
	}
	m := personal(t, abi.AMD64)
	image := func(k abi.Kernel, secrets bool) compat.Image {
		img, _, err := snapshot.Capture(k, snapshot.CaptureOptions{Secrets: secrets})
		testkit.Check(t, err)
		return img
	}
	for name, test := range map[string]struct {
		img                  compat.Image
		newPrivate, tightens bool
	}{
		"with secrets":       {image(m, true), true, true},
		"an emulator's own":  {m.Kernel.Image(), true, true},
		"one PRIVATE value":  {compat.Image{Nodes: []compat.Entry{{Name: "a.b", Value: compat.Int(1)}, {Name: "a", Flags: abi.CTLFLAG_PRIVATE}}}, true, true},
		"a plain live one":   {image(m, false), true, false},
		"a plain emulator's": {image(m.Kernel, false), false, false},
	} {
		dir, before := t.TempDir(), written(t, test.img)
		fresh, old, usual := filepath.Join(dir, "new"), filepath.Join(dir, "old"), filepath.Join(dir, "usual")
		testkit.Check(t, errors.Join(os.WriteFile(usual, nil, 0o666), os.WriteFile(old, nil, 0o644), os.Chmod(old, 0o644)))
		testkit.Check(t, errors.Join(snapshot.Save(fresh, test.img), snapshot.Save(old, test.img)))
		mode := func(path string) fs.FileMode { return must(os.Stat(path))(t).Mode().Perm() }
		wantNew, wantOld := mode(usual), fs.FileMode(0o644)
		if test.newPrivate {
			wantNew = 0o600
		}
		if test.tightens {
			wantOld = 0o600
		}
		if mode(fresh) != wantNew || mode(old) != wantOld || string(must(os.ReadFile(old))(t)) != before {
			t.Errorf("%s: a new file has mode %v, an old one %v, or the image has changed", name, mode(fresh), mode(old))
		}
	}
}
