package stock

import (
	"bytes"
	"testing"

	"github.com/nbsysctl/nbsysctl/abi"
	"github.com/nbsysctl/nbsysctl/compat"
	"github.com/nbsysctl/nbsysctl/compat/snapshot"
	"github.com/nbsysctl/nbsysctl/internal/pace"
	"github.com/nbsysctl/nbsysctl/internal/release"
	"github.com/nbsysctl/nbsysctl/internal/testkit"
)

// BenchmarkFirstMachine compares what a program pays for its first stock machine
// with loading a snapshot of that machine alone.
func BenchmarkFirstMachine(b *testing.B) {
	for _, m := range []machine{{release.Newest(), abi.AMD64}, {release.Newest(), abi.ARM64}, {release.All[0], abi.AMD64}} {
		b.Run(m.release.Name+"-"+m.port.String(), func(b *testing.B) {
			var text bytes.Buffer
			testkit.Check(b, snapshot.Write(&text, New(Options{Release: m.release.Name, Port: m.port}).Image()))
			load := func() { _, _ = snapshot.Read(bytes.NewReader(text.Bytes()), "tree", compat.Options{}) }
			pace.Compare(b, func() { _, _ = m.build() }, pace.Other{Name: "snapshot", Work: load})
		})
	}
}
