package rule

import (
	"path"
	"slices"

	"github.com/nbsysctl/nbsysctl/internal/release"
)

// A Stage is a place in the order of writes that take a kernel from one set of
// values to another.
type Stage int

// The stages, in order. Widening every range before any is narrowed keeps each
// step within the bounds, since both the old and the new values are.
const (
	Resetting Stage = iota // the write changes other nodes, which are set afterwards
	Widening               // an upper bound rises, or a lower bound or a share of a sum falls
	Ordinary
	Locking // the node only rises, and may forbid other writes
)

// upperBounds match the upper one of two nodes that bound each other.
var upperBounds = []string{"*portmax", "kern.aio_max", highWater, "proc.*.hard"}

// StageOf returns the stage of a write that raises, or else lowers, a node's value.
func StageOf(rel *release.Release, name string, rises bool) Stage {
	upper := slices.ContainsFunc(upperBounds, func(pattern string) bool {
		matched, _ := path.Match(pattern, name) // the patterns are well-formed
		return matched
	})
	switch facts := About(rel, name); {
	case facts.OnlyRises:
		return Locking
	case len(facts.Needs) > 0 && upper == rises:
		return Widening
	case len(facts.Needs) == 0 && len(facts.Sets) > 0 && name != "kern.ipc.shmmax": // it is exact, where shmmaxpgs can wrap
		return Resetting
	}
	return Ordinary
}
