package table

import (
	"math"
	"slices"

	"github.com/nbsysctl/nbsysctl/abi"
	"github.com/nbsysctl/nbsysctl/internal/release"
)

// Facts are what the tables' rules need to know of a kernel's release.
type Facts struct {
	// Release is the kernel's, or the recorded one that is nearest to it.
	*release.Release

	// Measured is what a capture saw of the kernel itself, by the fact's name. It
	// takes the place of what Release says.
	Measured map[string]int64
}

// A fact is a number that differs between releases, and that requests reveal.
// A snapshot's header has it under its name.
type fact struct {
	name     string
	recorded func(r *release.Release, port abi.Port) int64
	measure  func(s *source, rows []Row) (n int64, ok bool)
}

func (c *Call) fact(f *fact) int64 {
	if n, ok := c.Facts.Measured[f.name]; ok {
		return n
	}
	return f.recorded(c.Facts.Release, c.Port)
}

func oneIf(b bool) int64 {
	if b {
		return 1
	}
	return 0
}

// Measure adds to facts what the table at mib, which has these rows, reveals of
// its kernel. Unless all is set, it leaves out what the release says anyway.
func (r *Reader) Measure(t *Table, mib []int32, rows []Row, facts *Facts, all bool) {
	s := r.source(t, mib)
	for _, f := range t.facts {
		if n, ok := f.measure(s, rows); ok && (all || n != f.recorded(facts.Release, s.port)) {
			facts.Measured[f.name] = n
		}
	}
}

// probe returns the size that the kernel gives for these arguments.
func (s *source) probe(args ...int32) (int64, error) {
	n, err := s.Kernel.Sysctl(abi.Request{MIB: slices.Concat(s.mib, args)})
	return int64(n), err
}

// slack measures what a probe adds. With elements of no size it has nothing else to report.
func slack(s *source, _ []Row) (int64, bool) {
	n, err := s.probe(s.table.args(0, everyProcess)...)
	return n, err == nil && 0 <= n && n <= math.MaxInt32
}
