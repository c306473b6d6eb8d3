// Package release holds what differs between NetBSD's releases.
//
// Each fact is one line of history.go, keyed by the [Change] that brought it. A
// [Release] is what those lines add up to at one kern.osrevision, so a line for a
// new release cannot alter an older one. Code asks a Release for a fact, and does
// not compare release numbers.
package release

import "slices"

// A Release is NetBSD at one revision. It is never modified.
type Release struct {
	// Revision is kern.osrevision.
	Revision int64

	// Series is the entry of the list of releases that the revision falls in.
	Series

	Facts

	// Unknown names the facts that are only assumed of this revision.
	Unknown []string
}

// A Series is the revisions that one stock machine stands for.
type Series struct {
	// Name is the stock machine's release, as a user chooses it: "11.0".
	Name string

	// DerivedFrom is the recorded release that the machine is made from, or ""
	// if it was recorded itself.
	DerivedFrom string

	first int64 // the lowest revision
}

// series is the one list of releases, oldest first.
var series = []Series{
	{Name: "7.99.10"},
	{Name: "9.1", first: Revision("8.0")},
	{Name: "10.1", first: Revision("9.99"), DerivedFrom: "11.0"},
	{Name: "11.0", first: Revision("10.99")},
}

// All are the releases that have a stock machine, oldest first.
var All = func() (all []*Release) {
	for _, s := range series {
		all = append(all, Nearest(s.Name))
	}
	return all
}()

// Newest returns the newest release that was recorded. It is meant where a user names none.
func Newest() *Release {
	recorded, _ := All[len(All)-1].Around()
	return recorded
}

// ForRevision returns the release of a kern.osrevision.
func ForRevision(revision int64) *Release {
	r := &Release{Revision: revision, Series: series[0], Facts: oldest}
	for _, s := range series {
		if s.first <= revision {
			r.Series = s
		}
	}
	r.replay(history)
	return r
}

// replay applies the lines that hold at the release's revision.
func (r *Release) replay(lines []line) {
	for _, l := range lines {
		if l.change.Holds(r) {
			l.apply(&r.Facts)
		}
		if l.change.Unknown(r) {
			r.Unknown = append(r.Unknown, l.about)
		}
	}
}

// Nearest returns the release of a kern.osrelease, such as "10.1_STABLE". A text
// that starts with no number gives the oldest, which is what a snapshot without a
// release has always been.
func Nearest(osrelease string) *Release { return ForRevision(Revision(osrelease)) }

// Around returns the recorded releases on each side of r, which are one and the
// same if r is of a recorded series.
func (r *Release) Around() (before, after *Release) {
	isRecorded := func(other *Release) bool { return other.DerivedFrom == "" }
	own := slices.IndexFunc(All, func(other *Release) bool { return other.Name == r.Name })
	for _, other := range All[:own+1] {
		if isRecorded(other) {
			before = other
		}
	}
	if i := slices.IndexFunc(All[own:], isRecorded); i >= 0 {
		return before, All[own+i]
	}
	return before, before
}
