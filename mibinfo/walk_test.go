package mibinfo_test

import (
	"testing"

	"github.com/nbsysctl/nbsysctl/abi"
	"github.com/nbsysctl/nbsysctl/compat/stock"
	"github.com/nbsysctl/nbsysctl/compat/trace"
	"github.com/nbsysctl/nbsysctl/mibinfo"
)

func TestWalkWithValuesTakesFewCalls(t *testing.T) {
	for _, port := range abi.Ports() {
		calls := trace.NewRecorder(stock.New(stock.Options{Port: port}), 0)
		nodes, values := 0, 0
		for node, err := range mibinfo.New(calls).Walk("") {
			if err != nil {
				t.Fatal(err)
			}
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
