package compat_test

import (
	"bytes"
	"fmt"
	"io"
	"os"
	"runtime"
	"testing"
	"time"

	"github.com/nbsysctl/nbsysctl/abi"
	"github.com/nbsysctl/nbsysctl/compat"
	"github.com/nbsysctl/nbsysctl/compat/snapshot"
	"github.com/nbsysctl/nbsysctl/compat/stock"
	"github.com/nbsysctl/nbsysctl/internal/pace"
	"github.com/nbsysctl/nbsysctl/internal/testkit"
	"github.com/nbsysctl/nbsysctl/mibinfo"
)

func BenchmarkReadByMIB(b *testing.B) {
	var k abi.Kernel = stock.New(stock.Options{})
	for name, mib := range map[string][]int32{
		"kern.maxproc":    {abi.CTL_KERN, abi.KERN_MAXPROC},
		"net.inet.ip.ttl": {abi.CTL_NET, abi.PF_INET, abi.IPPROTO_IP, abi.IPCTL_DEFTTL},
	} {
		b.Run(name, func(b *testing.B) {
			r := abi.Request{MIB: mib, Old: make([]byte, 4)}
			pace.Compare(b, func() { _, _ = k.Sysctl(r) }, pace.Other{Name: "getpid", Work: func() { os.Getpid() }})
		})
	}
}

func BenchmarkFreshStockMachine(b *testing.B) {
	text := saved(b, stock.New(stock.Options{}))
	pace.Compare(b, func() { stock.New(stock.Options{}) }, pace.Other{Name: "parse", Work: func() { load(b, text) }})
}

func saved(b *testing.B, k *compat.Kernel) []byte {
	var text bytes.Buffer
	testkit.Check(b, snapshot.Write(&text, k.Image()))
	return text.Bytes()
}

func load(b *testing.B, text []byte) *compat.Kernel {
	k, err := snapshot.Read(bytes.NewReader(text), "tree", compat.Options{})
	testkit.Check(b, err)
	return k
}

// copies builds a tree of this many copies of the stock machine's shape.
func copies(b *testing.B, count int) *compat.Kernel {
	k, entries := boot(b, compat.Options{}), stock.New(stock.Options{}).Image().Nodes
	for i := range count {
		top := createv(b, k, compat.Spec{Name: fmt.Sprint("copy", i)})
		for _, e := range entries {
			s := compat.Spec{Parent: top, Path: e.MIB, Name: e.Name[bytes.LastIndexByte([]byte(e.Name), '.')+1:]}
			if e.Type != abi.CTLTYPE_NODE {
				s.Value = compat.Int(1)
			}
			createv(b, k, s)
		}
	}
	return k
}

// siblings builds one parent's children, in the order that moves the most.
func siblings(b *testing.B, count int) *compat.Kernel {
	k := boot(b, compat.Options{})
	parent := createv(b, k, compat.Spec{Name: "parent"})
	for i := count; i > 0; i-- {
		createv(b, k, compat.Spec{Parent: parent, Path: []int32{int32(i)}, Name: fmt.Sprint("child", i), Value: compat.Int(1)})
	}
	return k
}

// BenchmarkScale reports, for a tree 10 and 100 times a size, the time for each
// node as a multiple of that at the size itself. n log n allows 1.3 and 1.7.
func BenchmarkScale(b *testing.B) {
	shapes := []struct {
		name  string
		build func(*testing.B, int) *compat.Kernel
		unit  int
	}{{"copies", copies, 1}, {"siblings", siblings, 1000}}
	for _, shape := range shapes {
		for _, times := range []int{10, 100} {
			small, large := scaleWork(b, shape.build, shape.unit), scaleWork(b, shape.build, shape.unit*times)
			for _, job := range []string{"build", "save", "load", "walk"} {
				b.Run(fmt.Sprintf("%s/%dx/%s", shape.name, times, job), func(b *testing.B) {
					var spent [2]time.Duration
					for b.Loop() {
						spent[0] += pace.Time(times, small[job])
						spent[1] += pace.Time(1, large[job])
					}
					b.ReportMetric(float64(spent[1])/float64(spent[0]), "x-per-node")
				})
			}
		}
	}
}

func scaleWork(b *testing.B, build func(*testing.B, int) *compat.Kernel, count int) map[string]func() {
	k := build(b, count)
	text := saved(b, k)
	return map[string]func(){
		"build": func() { build(b, count) },
		"save":  func() { _ = snapshot.Write(io.Discard, k.Image()) },
		"load":  func() { load(b, text) },
		"walk": func() {
			for node := range mibinfo.New(k).Walk("") {
				_, _ = node.Bytes()
			}
		},
	}
}

// BenchmarkMemory reports the live heap of a loaded tree for each node, its
// value of 4 bytes included.
func BenchmarkMemory(b *testing.B) {
	for name, k := range map[string]*compat.Kernel{"copies": copies(b, 100), "siblings": siblings(b, 100_000)} {
		b.Run(name, func(b *testing.B) {
			text, nodes := saved(b, k), len(k.Image().Nodes)
			for b.Loop() {
				before := liveHeap()
				loaded := load(b, text)
				b.ReportMetric((liveHeap()-before)/float64(nodes), "B/node")
				runtime.KeepAlive(loaded)
			}
		})
	}
}

func liveHeap() float64 {
	var stats runtime.MemStats
	runtime.GC()
	runtime.ReadMemStats(&stats)
	return float64(stats.HeapAlloc)
}
