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

// Unwritable tells whether a node can hold a number that no write gives it.
func Unwritable(name string, number int64) bool {
	// Kernel quirk: these start at -1 for "not chosen yet". A write of that starts
	// 128 threads, or is refused.
	return (name == "vfs.nfs.iothreads" || name == "hw.sbp.max_speed") && number < 0
}

// MayNotFall tells whether a node that has been raised often refuses its old value.
func MayNotFall(name string) bool {
	// Kernel quirk: the larger table is filled from beyond the old one, and what
	// it finds there passes for processor sets in use.
	return name == "kern.pset.psets_max"
}
