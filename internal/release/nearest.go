package release

// Newest returns the release that is meant where none is named.
func Newest() *Release { return All[len(All)-1] }

// ForRevision returns the release that is nearest to a kern.osrevision.
func ForRevision(revision int64) *Release {
	nearest := All[0]
	for _, r := range All {
		if r.Since <= revision {
			nearest = r
		}
	}
	return nearest
}

// Nearest returns the release that is nearest to a kern.osrelease, such as
// "10.1_STABLE". A text that starts with no number gives the oldest, which is
// what a snapshot without a release has always been.
func Nearest(osrelease string) *Release {
	major, rest := leadingNumber(osrelease)
	var minor int64
	if len(rest) > 0 && rest[0] == '.' {
		minor, _ = leadingNumber(rest[1:])
	}
	return ForRevision(major*100_000_000 + minor*1_000_000)
}

// leadingNumber reads the digits that s starts with. A part of a release's
// number has two places in kern.osrevision, so it stops growing at 99.
func leadingNumber(s string) (n int64, rest string) {
	for len(s) > 0 && '0' <= s[0] && s[0] <= '9' {
		n, s = min(10*n+int64(s[0]-'0'), 99), s[1:]
	}
	return n, s
}
