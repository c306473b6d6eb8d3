package stock

import (
	"bytes"
	"testing"

	"github.com/nbsysctl/nbsysctl/abi"
	"github.com/nbsysctl/nbsysctl/compat"
	"github.com/nbsysctl/nbsysctl/compat/snapshot"
	"github.com/nbsysctl/nbsysctl/internal/pace"
	"github.com/nbsysctl/nbsysctl/internal/testkit"
)

// BenchmarkFirstMachine compares what a program pays for its first stock machine
// with loading a snapshot of that machine alone.
func BenchmarkFirstMachine(b *testing.B) {
	for _, opts := range []Options{{}, {Port: abi.ARM64}, {Release: "7.99.10"}} {
		m, err := opts.Origin()
		testkit.Check(b, err)
		b.Run(m.Release+"-"+m.Port.String(), func(b *testing.B) {
			var text bytes.Buffer
			testkit.Check(b, snapshot.Write(&text, New(opts).Image()))
			load := func() { _, _ = snapshot.Read(bytes.NewReader(text.Bytes()), "tree", compat.Options{}) }
			pace.Compare(b, func() { _, _ = m.build() }, pace.Other{Name: "snapshot", Work: load})
		})
	}
}
