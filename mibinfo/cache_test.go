package mibinfo_test

import (
	"encoding/binary"
	"errors"
	"fmt"
	"math/rand/v2"
	"slices"
	"strings"
	"testing"

	"github.com/nbsysctl/nbsysctl/abi"
	"github.com/nbsysctl/nbsysctl/compat"
	"github.com/nbsysctl/nbsysctl/compat/compattest"
	"github.com/nbsysctl/nbsysctl/compat/stock"
	"github.com/nbsysctl/nbsysctl/internal/testkit"
	"github.com/nbsysctl/nbsysctl/mibinfo"
)

// A churn changes a small tree at random. Names and numbers are few, so both
// are used again all the time, for leaves, parents and aliases.
type churn struct {
	*rand.Rand
	k      *compat.Kernel
	serial int32
}

func newChurn(seed uint64) *churn {
	return &churn{Rand: rand.New(rand.NewPCG(seed, 0)), k: must(compat.New(abi.AMD64, compat.Options{}))}
}

func (c *churn) name() string {
	parts := []string{"vendor"}
	for range 1 + c.IntN(3) {
		parts = append(parts, string(rune('a'+c.IntN(2))))
	}
	return strings.Join(parts, ".")
}

func (c *churn) change() {
	path := []int32{abi.CTL_VENDOR}
	for range 1 + c.IntN(3) {
		path = append(path, c.Int32N(2))
	}
	c.serial++
	spec := compat.Spec{Path: path, Name: string(rune('a' + c.IntN(2)))}
	switch c.IntN(8) {
	case 0, 1:
	case 2, 3:
		spec.Value, spec.Flags = compat.Int(c.serial), abi.CTLFLAG_PRIVATE*abi.Flags(c.IntN(2))
	case 4:
		spec.Flags, spec.Alias = abi.CTLFLAG_ALIAS, c.Int32N(2)
	default:
		c.destroyAll(path)
		return
	}
	_, _ = c.k.Createv(spec) // most collide, which is fine
}

func (c *churn) destroyAll(path []int32) {
	for num := int32(0); num < 2 && len(path) < 4; num++ {
		c.destroyAll(append(slices.Clip(path), num))
	}
	_ = c.k.Destroyv(nil, path...)
}

// A reader reads an int of a little-endian kernel.
type reader func(c *mibinfo.Client, name string) (int64, error)

// eachReader runs a test with the two readers that can read in place, and with one that never does.
func eachReader(t *testing.T, test func(*testing.T, reader)) {
	fromBytes := func(b []byte, err error) (int64, error) {
		if err != nil || len(b) != 4 {
			return 0, fmt.Errorf("%d bytes: %w", len(b), err)
		}
		return int64(int32(binary.LittleEndian.Uint32(b))), nil
	}
	for name, read := range map[string]reader{
		"Int": func(c *mibinfo.Client, name string) (int64, error) { return c.Int(name) },
		"Read": func(c *mibinfo.Client, name string) (int64, error) {
			b := make([]byte, 4)
			return fromBytes(b, testkit.Failure(c.Read(name, b)))
		},
		"Bytes": func(c *mibinfo.Client, name string) (int64, error) { return fromBytes(c.Bytes(name)) },
	} {
		t.Run(name, func(t *testing.T) { test(t, read) })
	}
}

// The first read of a PERMANENT node takes the long way, and the others are made in place.
func TestWarmReadsGiveTheValue(t *testing.T) {
	eachReader(t, func(t *testing.T, read reader) {
		m := compattest.Boot(t, stock.Options{})
		for _, name := range []string{"hw.ncpu", "kern.maxproc", "vfs.generic.usermount"} {
			for _, want := range []int32{7, -1, 0x01020304} {
				m.Set(name, compat.Int(want))
				if got, err := read(m.Client, name); got != int64(want) {
					t.Errorf("%s is %d, %v; want %d", name, got, err, want)
				}
			}
			m.Fail(name, abi.EIO, 1)
			if _, err := read(m.Client, name); !errors.Is(err, abi.EIO) {
				t.Errorf("%s: %v, want EIO", name, err)
			}
		}
	})
}

func TestCacheAgreesWithAFreshLookup(t *testing.T) { eachReader(t, agreesWithAFreshLookup) }

func agreesWithAFreshLookup(t *testing.T, read reader) {
	reads := 0
	for seed := range uint64(20) {
		tree := newChurn(seed)
		warm := mibinfo.New(tree.k)
		for step := range 600 {
			for range tree.IntN(4) {
				tree.change()
			}
			name, fresh := tree.name(), mibinfo.New(tree.k)
			look := func(c *mibinfo.Client, name string) string { return fmt.Sprint(read(c, name)) }
			if tree.IntN(3) == 0 {
				look = func(c *mibinfo.Client, name string) string { return fmt.Sprint(c.Resolve(name)) }
			}
			got, want := look(warm, name), look(fresh, name)
			if got != want {
				t.Fatalf("seed %d, step %d: %s is %s, but afresh %s", seed, step, name, got, want)
			}
			if _, err := fresh.Int(name); err == nil {
				reads++
			}
		}
	}
	if reads < 500 {
		t.Errorf("only %d reads succeeded", reads)
	}
}

// A meddler changes the tree between any two calls.
type meddler struct {
	*churn
	after func()
}

func (m meddler) Port() abi.Port { return m.k.Port() }

func (m meddler) Sysctl(r abi.Request) (int, error) {
	n, err := m.k.Sysctl(r)
	for range m.IntN(3) * m.IntN(4) {
		m.change()
		m.after()
	}
	return n, err
}

// Whatever happens during a read, its value was the name's at some moment of it.
func TestReadNeverComesFromAnotherNode(t *testing.T) { eachReader(t, neverReadsAnotherNode) }

func neverReadsAnotherNode(t *testing.T, read reader) {
	reads := 0
	for seed := range uint64(20) {
		tree := newChurn(seed)
		var name string
		var held []int64
		note := func() {
			if value, err := mibinfo.New(tree.k).Int(name); err == nil {
				held = append(held, value)
			}
		}
		c := mibinfo.New(meddler{tree, note})
		for step := range 300 {
			name, held = tree.name(), nil
			note()
			value, err := read(c, name)
			if err == nil && !slices.Contains(held, value) {
				t.Fatalf("seed %d, step %d: %s read %d, but held only %v", seed, step, name, value, held)
			} else if err == nil {
				reads++
			}
		}
	}
	if reads < 200 {
		t.Errorf("only %d reads succeeded", reads)
	}
}

func TestWriteChecksTheNodeFirst(t *testing.T) {
	m := compattest.Tree(t, 0, compattest.Values{"test.x": compat.Int(1)})
	h, old := must(m.Client.Open("test.x")), must(m.Client.NameToMIB("test.x"))
	m.Replace("test.x", compat.Int(2))
	if err := h.Set(3); err != nil || must(h.Int()) != 3 || string(must(m.Client.ReadMIB(old))) != "\x00\x00\x00\x00" {
		t.Errorf("the write went astray: %v", err)
	}
}

func TestNodeThatNeverStandsStillIsEAGAIN(t *testing.T) {
	m := compattest.Tree(t, 0, compattest.Values{"test.x": compat.Int(1)})
	var again func()
	again = func() {
		m.Replace("test.x", compat.Int(1))
		m.After("test.x", again)
	}
	m.After("test.x", again)
	if _, err := m.Client.Int("test.x"); !errors.Is(err, abi.EAGAIN) {
		t.Error(err)
	}
}
