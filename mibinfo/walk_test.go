package mibinfo_test

import (
	"errors"
	"strings"
	"testing"

	"github.com/nbsysctl/nbsysctl/abi"
	"github.com/nbsysctl/nbsysctl/compat"
	"github.com/nbsysctl/nbsysctl/compat/compattest"
	"github.com/nbsysctl/nbsysctl/compat/stock"
	"github.com/nbsysctl/nbsysctl/compat/trace"
	"github.com/nbsysctl/nbsysctl/internal/testkit"
	"github.com/nbsysctl/nbsysctl/mibinfo"
)

func TestWalkWithValuesTakesFewCalls(t *testing.T) {
	for _, port := range abi.Ports() {
		calls := trace.NewRecorder(stock.New(stock.Options{Port: port}), 0)
		nodes, values := 0, 0
		for node, err := range mibinfo.New(calls).Walk("") {
			testkit.Check(t, err)
			if nodes++; node.Record.Flags.Type() == abi.CTLTYPE_NODE {
				continue
			}
			if _, err := node.Bytes(); err == nil {
				values++
			}
		}
		perNode := float64(len(calls.Trace().Steps)) / float64(nodes)
		t.Logf("%v: %d nodes, %d values, %.2f calls a node", port, nodes, values, perNode)
		if values < 600 || perNode > 1.2 {
			t.Errorf("%v: want at least 600 values and at most 1.2 calls a node", port)
		}
	}
}

func walked(c *mibinfo.Client, name string, each func(mibinfo.Node)) string {
	var lines []string
	for node, err := range c.Walk(name) {
		if lines = append(lines, node.Name); err != nil {
			lines[len(lines)-1] = "(" + err.Error() + ")"
		} else if each != nil {
			each(node)
		}
	}
	return strings.Join(lines, " ")
}

func TestWalkOrderAliasesAndErrors(t *testing.T) {
	m := compattest.New(t, must(compat.Restore(compat.Image{Nodes: []compat.Entry{
		{Name: "top.real.leaf", MIB: []int32{1, 2, 1}, Value: compat.Int(1), Flags: abi.CTLFLAG_HIDDEN},
		{Name: "top.alias", MIB: []int32{1, 3}, Flags: abi.CTLFLAG_ALIAS, Alias: 2},
		{Name: "top.closed", MIB: []int32{1, 1}, Flags: abi.CTLFLAG_PRIVATE},
		{Name: "top.closed.leaf", Value: compat.Int(2)},
	}}, compat.Options{})))
	m.SetUID(1)
	for name, want := range map[string]string{
		"":              "top top.closed (sysctl walk top.closed: Operation not permitted) top.real top.real.leaf top.alias",
		"/1/alias":      "/top/alias /top/alias/leaf",
		"top.real.leaf": "top.real.leaf",
		"top.nope":      `(sysctl walk top.nope: at "nope": No such file or directory)`,
	} {
		if got := walked(m.Client, name, nil); got != want {
			t.Errorf("Walk(%q):\n got %s\nwant %s", name, got, want)
		}
	}
}

func TestWalkDoesNotListAStrangerUnderAnOldName(t *testing.T) {
	m := compattest.Tree(t, 0, compattest.Values{"a.x": compat.Int(1), "b.y": compat.Int(2)})
	got := walked(m.Client, "", func(node mibinfo.Node) {
		if node.Name == "a" {
			testkit.Check(t, errors.Join(m.Client.Destroy("a.x"), m.Client.Destroy("a")))
			must(m.Client.Create("stranger", mibinfo.Spec{Flags: rw, Num: node.MIB[0], Fixed: true}))
			must(m.Client.Create("stranger.z", mibinfo.Spec{}))
		}
	})
	if got != "a b b.y" {
		t.Error(got)
	}
}
