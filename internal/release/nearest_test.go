package release

import "testing"

func TestNearest(t *testing.T) {
	for osrelease, want := range map[string]*Release{
		"": NetBSD7, "custom": NetBSD7, "6.1.5": NetBSD7, "7.99.10": NetBSD7,
		"8.2": NetBSD9, "9": NetBSD9, "9.1": NetBSD9, "9.5_STABLE": NetBSD9,
		"9.99.108": NetBSD11, "10.1": NetBSD11, "11.0_RC6": NetBSD11, "11.99.3": NetBSD11,
		"99999999999999999999999.1": NetBSD11,
	} {
		if got := Nearest(osrelease); got != want {
			t.Errorf("%q is nearest to %s, want %s", osrelease, got.Name, want.Name)
		}
	}
}

// The revisions are those of the recorded kernels, and of 10.1's headers.
func TestForRevision(t *testing.T) {
	for revision, want := range map[int64]*Release{
		-1: NetBSD7, 799001000: NetBSD7, 901000000: NetBSD9, 1001000000: NetBSD11, 1100000000: NetBSD11,
	} {
		if got := ForRevision(revision); got != want {
			t.Errorf("%d is nearest to %s, want %s", revision, got.Name, want.Name)
		}
	}
}
