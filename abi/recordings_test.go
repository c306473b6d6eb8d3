package abi

import (
	"bytes"
	"compress/gzip"
	"encoding/hex"
	"encoding/json"
	"os"
	"path/filepath"
	"slices"
	"strings"
	"testing"

	"github.com/google/go-cmp/cmp"

	"github.com/nbsysctl/nbsysctl/internal/testkit"
)

// recordedPorts have a real kernel's answers in testdata.
var recordedPorts = []Port{AMD64, I386}

// A line holds the keys of a trace's step and of a snapshot's node.
type line struct {
	Case, Name, Type string
	MIB              []int32
	Flags            json.RawMessage
	Errno            Errno
	Len              int
	Size             uint64
	Ver              uint32
	Alias            *int32
	Out, Hex         string
}

// answer returns the bytes of a step's answer, with the a5 bytes that the
// recording trims from its end.
func (l line) answer(t testing.TB) []byte {
	b := unhex(t, l.Out)
	return append(b, bytes.Repeat([]byte{0xa5}, max(l.Len-len(b), 0))...)[:l.Len]
}

func (l line) answers(op int32) bool {
	return l.Errno == 0 && l.Out != "" && l.MIB[len(l.MIB)-1] == op
}

func unhex(t testing.TB, s string) []byte {
	t.Helper()
	b, err := hex.DecodeString(s)
	testkit.Check(t, err)
	return b
}

// recording returns the lines of a file after its header, each with its case.
func recording(t testing.TB, p Port, name string) []line {
	t.Helper()
	return recordingIn(t, p.String(), name)
}

func recordingIn(t testing.TB, folder, name string) []line {
	t.Helper()
	f, err := os.Open(filepath.Join("..", "testdata", "recordings", folder, name+".jsonl.gz"))
	testkit.Check(t, err)
	defer f.Close()
	r, err := gzip.NewReader(f)
	testkit.Check(t, err)
	var lines []line
	for dec, label := json.NewDecoder(r), ""; dec.More(); {
		l := line{Case: label}
		testkit.Check(t, dec.Decode(&l))
		lines, label = append(lines, l), l.Case
	}
	return lines[1:]
}

// Every record that a real kernel sent for the stock tree decodes to what its
// snapshot says, and encodes to the same bytes.
func TestRecordedNodes(t *testing.T) {
	testkit.SkipInGuest(t)
	for _, p := range recordedPorts {
		tree, seen := recording(t, p, "tree"), 0
		for _, step := range recording(t, p, "stock.trace") {
			if !step.answers(CTL_QUERY) {
				continue
			}
			parent := step.MIB[:len(step.MIB)-1]
			if i := find(tree, parent); i >= 0 && tree[i].Alias != nil {
				parent = append(slices.Clone(parent[:len(parent)-1]), *tree[i].Alias)
			}
			for b := range slices.Chunk(step.answer(t), SizeofNode) {
				var n Node
				testkit.Check(t, n.Decode(p, b))
				mib := append(slices.Clone(parent), n.Num)
				i := find(tree, mib)
				if i < 0 {
					t.Fatalf("%v: %v (%s) is not in the tree", p, mib, n.Name)
				}
				checkRecordedNode(t, p, &n, b, tree[i])
				seen++
			}
		}
		if seen < 700 {
			t.Errorf("%v: only %d records", p, seen)
		}
	}
}

func find(tree []line, mib []int32) int {
	return slices.IndexFunc(tree, func(l line) bool { return slices.Equal(l.MIB, mib) })
}

func checkRecordedNode(t *testing.T, p Port, n *Node, b []byte, want line) {
	var flags []string
	if want.Flags != nil {
		testkit.Check(t, json.Unmarshal(want.Flags, &flags))
	}
	if want.Type == "node" {
		want.Size = SizeofNode // a snapshot leaves it out
	}
	name := want.Name[strings.LastIndexByte(want.Name, '.')+1:]
	if n.Name != name || n.Flags.Type().String() != want.Type || !slices.Equal(n.Flags.Names(), flags) || n.Size != want.Size || n.Ver != want.Ver {
		t.Fatalf("%v %s: got %+v, want %s %v, size %d, version %d", p, want.Name, n, want.Type, flags, want.Size, want.Ver)
	}
	again := make([]byte, SizeofNode)
	testkit.Check(t, n.Encode(p, again))
	if diff := cmp.Diff(b, again); diff != "" {
		t.Fatalf("%v %s (-kernel +ours):\n%s", p, want.Name, diff)
	}
}

func TestRecordedDescs(t *testing.T) {
	for _, p := range recordedPorts {
		withText := 0
		for _, step := range recording(t, p, "edges.trace") {
			if !step.answers(CTL_DESCRIBE) {
				continue
			}
			var again []byte
			for d, err := range Descs(p, step.answer(t)) {
				testkit.Check(t, err)
				b := make([]byte, d.Size())
				testkit.Check(t, d.Encode(p, b))
				again = append(again, b...)
				withText += min(len(d.Text), 1)
			}
			if diff := cmp.Diff(step.answer(t), again); diff != "" {
				t.Errorf("%v %s (-kernel +ours):\n%s", p, step.Case, diff)
			}
		}
		if withText == 0 {
			t.Errorf("%v: no description had text", p)
		}
	}
}

// table returns the first whole answer of a case in tables.jsonl.
func table(t *testing.T, p Port, label string) []byte {
	t.Helper()
	for _, step := range recording(t, p, "tables") {
		if step.Case == label && step.Errno == 0 && step.Out != "" {
			return step.answer(t)
		}
	}
	t.Fatalf("%v: no answer for %s", p, label)
	return nil
}

func text(b []byte) string {
	s, _, _ := bytes.Cut(b, []byte{0})
	return string(s)
}

func expect[T comparable](t *testing.T, what string, got, want T) {
	t.Helper()
	if got != want {
		t.Errorf("%s = %v, want %v", what, got, want)
	}
}

// The recording process was pid 2, with the command name of its parent. Its
// sockets were recorded without addresses.
func TestRecordedTables(t *testing.T) {
	for _, p := range recordedPorts {
		t.Run(p.String(), func(t *testing.T) {
			var proc KinfoProc2
			testkit.Check(t, proc.Decode(p, table(t, p, "kern.proc2")))
			expect(t, "pid", proc.Pid, 2)
			expect(t, "parent", proc.Ppid, 1)
			expect(t, "command", text(proc.Comm[:]), "init")
			expect(t, "emulation", text(proc.Ename[:]), "netbsd")

			var lwp KinfoLwp
			testkit.Check(t, lwp.Decode(p, table(t, p, "kern.lwp")))
			expect(t, "thread's pid", lwp.Pid, 2)

			var file KinfoFile
			testkit.Check(t, file.Decode(p, table(t, p, "kern.file2")))
			expect(t, "descriptor 0", [4]uint32{file.Pid, uint32(file.Fd), file.Ftype, file.Vtype}, [4]uint32{2, 0, DTYPE_VNODE, VCHR})

			var clock Clockinfo
			testkit.Check(t, clock.Decode(p, table(t, p, "kern.clockrate")))
			expect(t, "clock", clock, Clockinfo{Hz: 100, Tick: 10000, Tickadj: 40, Stathz: 100, Profhz: 100})

			var load Loadavg
			testkit.Check(t, load.Decode(p, table(t, p, "vm.loadavg")))
			expect(t, "fscale", load.Fscale, FSCALE)

			var uvm UvmexpSysctl
			older := table(t, p, "vm.uvmexp2")
			testkit.Check(t, uvm.Decode(p, append(older, make([]byte, uvm.Size(p)-len(older))...)))
			expect(t, "page size", uvm.Pagesize, 4096)

			var disk IoSysctl
			testkit.Check(t, disk.Decode(p, table(t, p, "hw.iostats")))
			expect(t, "disk", text(disk.Name[:]), "fd0")

			var pcb KinfoPcb
			var local SockaddrIn
			testkit.Check(t, pcb.Decode(p, table(t, p, "net.inet.tcp.pcblist")))
			testkit.Check(t, local.Decode(p, pcb.Src[:]))
			expect(t, "socket", [3]uint32{pcb.Family, pcb.Type, pcb.Protocol}, [3]uint32{AF_INET, SOCK_STREAM, IPPROTO_TCP})
			expect(t, "address", local, SockaddrIn{Len: 16, Family: AF_INET})

			var msg IfMsghdr
			var link SockaddrDl
			list := table(t, p, "net.route interface list")
			testkit.Check(t, msg.Decode(p, list))
			testkit.Check(t, link.Decode(p, list[msg.Size(p):]))
			expect(t, "message", msg.Type, RTM_IFINFO)
			expect(t, "interface type", msg.Data.Type, IFT_LOOP)
			expect(t, "interface", string(link.Data[:link.Nlen]), "lo0")
			expect(t, "message length", int(msg.Msglen), msg.Size(p)+RTRoundup(int(link.Len)))
		})
	}
}

func TestRecordedDisklist(t *testing.T) {
	tree := recording(t, AMD64, "tree")
	b := unhex(t, tree[slices.IndexFunc(tree, func(l line) bool { return l.Name == "machdep.diskinfo" })].Hex)
	var list Disklist
	var second NativediskInfo
	testkit.Check(t, list.Decode(AMD64, b))
	testkit.Check(t, second.Decode(AMD64, b[list.NativedisksOffset(AMD64)+second.Size(AMD64):]))
	expect(t, "disks", list.Nnativedisks, 2)
	expect(t, "first", text(list.Nativedisks[0].Devname[:]), "wd0")
	expect(t, "second", text(second.Devname[:]), "wd1")
}
