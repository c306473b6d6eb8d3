package release

import "strings"

// Revision returns the kern.osrevision of a kern.osrelease: 999003100 for
// "9.99.31". A text that starts with no number is 0.
func Revision(osrelease string) (revision int64) {
	rest, more := osrelease, true
	for _, part := range []struct{ unit, most int64 }{{100_000_000, 99}, {1_000_000, 99}, {100, 9999}} {
		if !more {
			break
		}
		var n int64
		for len(rest) > 0 && '0' <= rest[0] && rest[0] <= '9' {
			n, rest = min(10*n+int64(rest[0]-'0'), part.most), rest[1:]
		}
		revision += n * part.unit
		rest, more = strings.CutPrefix(rest, ".")
	}
	return revision
}

// A Change says when a fact or a rule came. That is seldom known to the day, so
// it has three revisions. The zero Change has always held.
type Change struct {
	earliest int64 // no older revision has it
	assumed  int64 // it is taken to hold from here on
	certain  int64 // it is known to hold from here on
}

// came returns the change that is absent before earliest, present from certain
// on, and in between taken to be present from assumed on.
func came(earliest, assumed, certain string) Change {
	return Change{Revision(earliest), Revision(assumed), Revision(certain)}
}

// Holds tells whether a release has the change, or is taken to.
func (c Change) Holds(r *Release) bool { return c == Change{} || r.Revision >= c.assumed }

// Unknown tells whether the answer of Holds is only assumed.
func (c Change) Unknown(r *Release) bool { return c.earliest <= r.Revision && r.Revision < c.certain }
