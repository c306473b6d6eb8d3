package mibinfo_test

import (
	"bytes"
	"errors"
	"math"
	"slices"
	"testing"

	"github.com/nbsysctl/nbsysctl/abi"
	"github.com/nbsysctl/nbsysctl/compat"
	"github.com/nbsysctl/nbsysctl/compat/compattest"
	"github.com/nbsysctl/nbsysctl/compat/stock"
	"github.com/nbsysctl/nbsysctl/internal/testkit"
	"github.com/nbsysctl/nbsysctl/mibinfo"
)

// A liar lets a function tamper with a kernel's answers.
type liar struct {
	abi.Kernel
	lie func(r abi.Request, n int, err error) (int, error)
}

func (l liar) Sysctl(r abi.Request) (int, error) {
	n, err := l.Kernel.Sysctl(r)
	return l.lie(r, n, err)
}

func isQuery(r abi.Request) bool { return slices.Contains(r.MIB, abi.CTL_QUERY) }

func TestLyingKernelGivesErrors(t *testing.T) {
	lies := map[string]struct {
		lie  func(abi.Request, int, error) (int, error)
		want error
	}{
		"a length beyond the buffer": {func(r abi.Request, _ int, _ error) (int, error) { return len(r.Old) + abi.SizeofNode, nil }, mibinfo.ErrBadReply},
		"a negative length":          {func(abi.Request, int, error) (int, error) { return -abi.SizeofNode, nil }, mibinfo.ErrBadReply},
		"endless ENOMEM":             {func(abi.Request, int, error) (int, error) { return 1, abi.ENOMEM }, abi.ENOMEM},
		"a huge need":                {func(abi.Request, int, error) (int, error) { return math.MaxInt, abi.ENOMEM }, abi.ENOMEM},
	}
	for name, test := range lies {
		for _, inQuery := range []bool{true, false} {
			c := mibinfo.New(liar{stock.New(stock.Options{}), func(r abi.Request, n int, err error) (int, error) {
				if isQuery(r) == inQuery {
					return test.lie(r, n, err)
				}
				return n, err
			}})
			for _, err := range []error{testkit.Failure(c.String("kern.ostype")), testkit.Failure(c.Bytes("hw.ncpu")), testkit.Failure(c.Describe("kern"))} {
				if !errors.Is(err, test.want) {
					t.Errorf("%s, in a query %v: %v", name, inQuery, err)
				}
			}
			if _, err := c.Int("hw.ncpu"); err == nil {
				t.Errorf("%s, in a query %v: a number was read", name, inQuery)
			}
		}
	}
}

func TestUnterminatedNamesAreRefused(t *testing.T) {
	c := mibinfo.New(liar{stock.New(stock.Options{}), func(r abi.Request, n int, err error) (int, error) {
		rec := abi.Node{Flags: abi.MakeFlags(abi.CTLTYPE_NODE, 0), Num: 1, Name: string(bytes.Repeat([]byte("x"), abi.SYSCTL_NAMELEN))}
		return n, errors.Join(err, rec.Encode(abi.AMD64, r.Old))
	}})
	for _, err := range []error{testkit.Failure(c.Children("")), testkit.Failure(c.MIBToName([]int32{1}))} {
		if !errors.Is(err, mibinfo.ErrBadReply) {
			t.Error(err)
		}
	}
}

func TestAliasLoopsEnd(t *testing.T) {
	m := compattest.Boot(t, stock.Options{})
	for i, name := range []string{"ping", "pong"} {
		must(m.Kernel.Createv(compat.Spec{Path: []int32{int32(100 + i)}, Name: name, Flags: abi.CTLFLAG_ALIAS, Alias: int32(101 - i)}))
	}
	for _, err := range []error{testkit.Failure(m.Client.Bytes("ping")), testkit.Failure(m.Client.Int("ping.x")), testkit.Failure(m.Client.Children("ping"))} {
		if !errors.Is(err, abi.ENOENT) {
			t.Error(err)
		}
	}
}

func TestWalkOfAnEndlessTreeEnds(t *testing.T) {
	c := mibinfo.New(liar{stock.New(stock.Options{}), func(r abi.Request, _ int, _ error) (int, error) {
		rec := abi.Node{Flags: abi.MakeFlags(abi.CTLTYPE_NODE, 0), Num: 1, Name: "deeper", CLen: 1}
		return abi.SizeofNode, rec.Encode(abi.AMD64, r.Old)
	}})
	var errs []error
	for _, err := range c.Walk("") {
		errs = append(errs, err)
	}
	if len(errs) != abi.CTL_MAXNAME+1 || errs[abi.CTL_MAXNAME] == nil {
		t.Errorf("the walk gave %v", errs)
	}
}

// FuzzLyingKernel overwrites parts of a small kernel's answers.
func FuzzLyingKernel(f *testing.F) {
	f.Add([]byte{})
	f.Add([]byte{0, 0, 0, 1, 2, 1, 1, 52, 255, 2, 3, 7, 3, 0, 12})
	f.Fuzz(func(t *testing.T, lies []byte) {
		k := must(compat.Restore(compat.Image{Nodes: []compat.Entry{
			{Name: "a.int", Value: compat.Int(1), Desc: "text"}, {Name: "a.text", Value: compat.String("abc")},
			{Name: "a.alias", Flags: abi.CTLFLAG_ALIAS, Alias: 1026},
		}}, compat.Options{}))
		calls := 0
		c := mibinfo.New(liar{k, func(r abi.Request, n int, err error) (int, error) {
			if calls++; len(lies) < 3 {
				return n, err
			}
			kind, at, value := lies[0]%4, int(lies[1]), lies[2]
			lies = lies[3:]
			switch {
			case kind == 1 && at < len(r.Old):
				r.Old[at] = value
			case kind == 2:
				n = at * int(int8(value))
			case kind == 3:
				err = abi.Errno(value)
			}
			return n, err
		}})
		budget := 1000 + 100*len(lies)
		for node := range c.Walk("") {
			_, _ = node.Int()
			_, _ = node.String()
			_, _ = node.Describe()
			_, _ = c.Bytes(node.Name)
		}
		if calls > budget {
			t.Fatalf("%d calls", calls)
		}
	})
}

// FuzzName checks that a name's canonical form and its MIB lead to the same place.
func FuzzName(f *testing.F) {
	for _, recorded := range testkit.Lines[resolved](f, "amd64/names.jsonl") {
		f.Add(recorded.Name)
	}
	c := mibinfo.New(stock.New(stock.Options{}))
	f.Fuzz(func(t *testing.T, name string) {
		mib, _, err := c.Resolve(name)
		if _, blamed := errors.AsType[*mibinfo.NameError](err); blamed {
			return
		}
		again, err := c.NameToMIB(must(c.MIBToName(mib)))
		if !slices.Equal(mib, again) {
			t.Fatalf("%q is %v, and then %v, %v", name, mib, again, err)
		}
	})
}
