package abi

import (
	"bytes"
	"errors"
	"slices"
	"strings"
	"testing"

	"github.com/google/go-cmp/cmp"
	"pgregory.net/rapid"

	"github.com/nbsysctl/nbsysctl/internal/testkit"
)

func dirty(n int) []byte { return bytes.Repeat([]byte{0xa5}, n) }

func encodeNode(t rapid.TB, p Port, n Node) []byte {
	b := dirty(SizeofNode)
	if err := n.Encode(p, b); err != nil {
		t.Fatal(err)
	}
	return b
}

// No recording is big-endian, so these bytes are worked out from the header.
func TestNodeBytes(t *testing.T) {
	n := Node{Flags: MakeFlags(CTLTYPE_NODE, CTLFLAG_PERMANENT), Num: -2, Name: "ab", Ver: 3,
		CSize: 8, CLen: 5, Child: 0x1122334455667788, Size: 96, Func: 1, Parent: 2, Desc: 3}
	name := "6162" + strings.Repeat("00", 30)
	little, big := "01020001 feffffff"+name+"03000000 00000000 08000000 05000000", "01000201 fffffffe"+name+"00000003 00000000 00000008 00000005"
	littleEnd := "6000000000000000 0100000000000000 0200000000000000 0300000000000000"
	bigEnd := "0000000000000060 0000000000000001 0000000000000002 0000000000000003"
	for p, want := range map[Port]string{
		AMD64:   little + "8877665544332211" + littleEnd,
		ARM:     little + "8877665500000000" + littleEnd,
		SPARC64: big + "1122334455667788" + bigEnd,
		ARMEB:   big + "0000000055667788" + bigEnd,
	} {
		if diff := cmp.Diff(unhex(t, strings.ReplaceAll(want, " ", "")), encodeNode(t, p, n)); diff != "" {
			t.Errorf("%v (-want +got):\n%s", p, diff)
		}
	}
}

func TestNodeDecodeFillsEveryArm(t *testing.T) {
	b := encodeNode(t, ARMEB, Node{Flags: MakeFlags(CTLTYPE_INT, 0)})
	copy(b[48:], unhex(t, "0102030405060708090a0b0c0d0e0f10"))
	var got Node
	testkit.Check(t, got.Decode(ARMEB, b))
	want := Node{Flags: got.Flags, CSize: 0x01020304, CLen: 0x05060708, Child: 0x0d0e0f10, Data: 0x05060708, Offset: 0x0d0e0f10,
		Alias: 0x01020304, Int: 0x01020304, Quad: 0x0102030405060708, Bool: 1}
	expect(t, "node", got, want)
}

// meaningful returns n with only the arm of the union that its flags choose.
func meaningful(n Node) Node {
	m := Node{Flags: n.Flags, Num: n.Num, Name: n.Name, Ver: n.Ver, Size: n.Size, Func: n.Func, Parent: n.Parent, Desc: n.Desc}
	switch typ, immediate := n.Flags.Type(), n.Flags.Has(CTLFLAG_IMMEDIATE); {
	case n.Flags.Has(CTLFLAG_ALIAS):
		m.Alias = n.Alias
	case typ == CTLTYPE_NODE:
		m.CSize, m.CLen, m.Child = n.CSize, n.CLen, n.Child
	case immediate && typ == CTLTYPE_INT:
		m.Int = n.Int
	case immediate && typ == CTLTYPE_BOOL:
		m.Bool = n.Bool
	case immediate:
		m.Quad = n.Quad
	default:
		m.Data, m.Offset = n.Data, n.Offset
	}
	return m
}

func TestNodeRoundTrip(t *testing.T) {
	for _, p := range Ports() {
		t.Run(p.String(), rapid.MakeCheck(func(t *rapid.T) {
			n := rapid.Make[Node]().Draw(t, "node")
			arm := rapid.SampledFrom([]Flags{0, CTLFLAG_IMMEDIATE, CTLFLAG_ALIAS}).Draw(t, "arm")
			n.Flags = MakeFlags(Type(rapid.IntRange(1, 6).Draw(t, "type")), n.Flags|arm)
			n.Name = rapid.StringMatching(`[ -~]{0,32}`).Draw(t, "name")
			for _, word := range []*uint64{&n.Child, &n.Data, &n.Offset, &n.Size, &n.Func, &n.Parent, &n.Desc} {
				*word &= 1<<(8*p.LongSize()) - 1
			}
			b := encodeNode(t, p, n)
			var got Node
			if err := got.Decode(p, b); err != nil || meaningful(got) != meaningful(n) {
				t.Fatalf("got %+v, %v", got, err)
			}
			if !bytes.Equal(b, encodeNode(t, p, meaningful(n))) {
				t.Fatalf("another arm of the union shows in %x", b)
			}
		}))
	}
}

func TestNodeErrors(t *testing.T) {
	good := encodeNode(t, I386, Node{Flags: MakeFlags(CTLTYPE_INT, 0), Num: 7})
	var n Node
	expect(t, "short Decode", errors.Is(n.Decode(I386, good[:95]), ErrShort), true)
	expect(t, "short Encode", errors.Is(n.Encode(I386, good[:95]), ErrShort), true)
	for _, p := range invalidPorts {
		if n.Decode(p, good) == nil || n.Encode(p, good) == nil {
			t.Errorf("%v was accepted", p)
		}
	}
	if long := (Node{Name: strings.Repeat("x", 33)}); long.Encode(I386, good) == nil {
		t.Error("a name of 33 bytes was accepted")
	}
	if err := n.Decode(I386, encodeNode(t, I386, Node{Num: 7})); !errors.Is(err, ErrVersion) || n.Num != 7 {
		t.Errorf("version 0: number %d, error %v; want 7 and ErrVersion", n.Num, err)
	}
}

func TestNodeName(t *testing.T) {
	full := strings.Repeat("x", SYSCTL_NAMELEN)
	for name, want := range map[string]string{"": "", "kern": "kern", "a\x00b": "a", full: full} {
		expect(t, "NodeName", string(NodeName(encodeNode(t, AMD64, Node{Name: name, Ver: '!'}))), want)
	}
	expect(t, "short record", NodeName(dirty(95)) == nil, true)
}

func TestPutPointers(t *testing.T) {
	for _, p := range Ports() {
		n := Node{Flags: MakeFlags(CTLTYPE_STRING, 0), Offset: 1, Size: 2, Parent: 3}
		b := encodeNode(t, p, n)
		n.Data, n.Desc = 0x0102030405060708, 0x1112131415161718
		PutNodeData(p, b, n.Data)
		PutNodeDesc(p, b, n.Desc)
		if diff := cmp.Diff(encodeNode(t, p, n), b); diff != "" {
			t.Errorf("%v (-encoded +patched):\n%s", p, diff)
		}
	}
	b := dirty(SizeofNode)
	PutNodeDesc(AMD64, b[:95], 0)
	for _, p := range invalidPorts {
		PutNodeData(p, b, 0)
	}
	expect(t, "untouched", slices.Equal(b, dirty(SizeofNode)), true)
}

func expectAllocs(t *testing.T, what string, want float64, f func()) {
	t.Helper()
	expect(t, "allocations of "+what, testing.AllocsPerRun(10, f), want)
}

// The records and buffers are declared inside, so that one that escaped would count.
func TestNodeAllocations(t *testing.T) {
	b := encodeNode(t, ARMEB, Node{Flags: MakeFlags(CTLTYPE_NODE, 0), Name: "machdep"})
	expectAllocs(t, "Encode", 0, func() {
		var b [SizeofNode]byte
		n := Node{Name: "kern"}
		testkit.Check(t, n.Encode(ARMEB, b[:]))
		PutNodeData(ARMEB, b[:], 1)
		PutNodeDesc(ARMEB, b[:], uint64(len(NodeName(b[:]))))
	})
	for name, want := range map[string]float64{"other": 1, "machdep": 0} {
		expectAllocs(t, "Decode over "+name, want, func() {
			n, own := Node{Name: name}, [SizeofNode]byte(b)
			testkit.Check(t, n.Decode(ARMEB, own[:]))
		})
	}
}

func FuzzNode(f *testing.F) {
	for _, p := range Ports() {
		f.Add(uint8(p), encodeNode(f, p, Node{Flags: MakeFlags(Type(p), CTLFLAG_IMMEDIATE), Name: "seed", Int: 1, Quad: 2}))
	}
	f.Add(uint8(0), []byte{})
	f.Fuzz(func(t *testing.T, port uint8, b []byte) {
		var n, again Node
		err := n.Decode(Port(port), b)
		if err != nil && err != ErrVersion {
			return
		}
		if got := again.Decode(Port(port), encodeNode(t, Port(port), n)); got != err || meaningful(again) != meaningful(n) {
			t.Errorf("%+v, %v came back as %+v, %v", n, err, again, got)
		}
	})
}

func BenchmarkNode(b *testing.B) {
	n := Node{Flags: MakeFlags(CTLTYPE_NODE, 0), Name: "machdep"}
	buf := encodeNode(b, AMD64, n)
	for name, codec := range map[string]func(Port, []byte) error{"Encode": n.Encode, "Decode": n.Decode} {
		b.Run(name, func(b *testing.B) {
			for b.Loop() {
				if err := codec(AMD64, buf); err != nil {
					b.Fatal(err)
				}
			}
		})
	}
}

func TestPeeksAgreeWithDecode(t *testing.T) {
	for _, p := range Ports() {
		records := append(encodeNode(t, p, Node{Name: "abc", Num: 1}), encodeNode(t, p, Node{Name: "ab", Num: -2, Ver: 7})...)
		for name, want := range map[string]int{"abc": 0, "ab": 1, "a": -1, "": -1, "ab\x00": -1} {
			expect(t, "IndexNode", IndexNode(records, name), want)
		}
		expect(t, "a cut record", IndexNode(records[:2*SizeofNode-1], "ab"), -1)
		num, ver, ok := NodeHead(p, records[SizeofNode:])
		expect(t, "NodeHead", ok && num == -2 && ver == 7, true)

		if err := (&Desc{Num: 3, Ver: 9}).Encode(p, records); err != nil {
			t.Fatal(err)
		}
		num, ver, ok = DescHead(p, records)
		expect(t, "DescHead", ok && num == 3 && ver == 9, true)
		_, _, nodeOK := NodeHead(p, records[:SizeofNode-1])
		_, _, descOK := DescHead(p, records[:11])
		expect(t, "short data", nodeOK || descOK, false)
	}
}
