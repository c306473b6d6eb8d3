package serve

import (
	"github.com/nbsysctl/nbsysctl/abi"
	"github.com/nbsysctl/nbsysctl/internal/release"
)

// Facts are what the tables' rules need to know of a kernel's release.
type Facts struct {
	*release.Release

	// Measured is what a capture saw of the kernel itself, by the fact's name. It
	// takes the place of what Release says.
	Measured map[string]int64
}

// A Fact is a number that differs between releases, and that requests reveal.
type Fact struct {
	// Name is its key in a snapshot's header.
	Name string

	// Of returns what a release is known or taken to have.
	Of func(r *release.Release, port abi.Port) int64
}

func (c *Call) fact(f *Fact) int64 {
	if held := c.real.held; held != nil && handlers[c.real.Node].shown == f {
		return *held
	}
	if n, ok := c.Facts.Measured[f.Name]; ok {
		return n
	}
	return f.Of(c.Facts.Release, c.Port)
}

// OneIf returns a fact that is true or false as its number.
func OneIf(b bool) int64 {
	if b {
		return 1
	}
	return 0
}
