// Package release holds what differs between NetBSD's releases: one value for
// each release whose kernel was recorded. Any other release takes the facts of
// the nearest one.
//
// Code asks a [Release] for a fact, and does not compare release numbers.
package release

// A Release is the facts of one NetBSD release. It is never modified.
type Release struct {
	// Name is how a user chooses the release, as in "11.0".
	Name string

	// Since is the lowest kern.osrevision that takes these facts.
	Since int64

	// RouteNode is the name of net's child AF_ROUTE.
	RouteNode string

	// TZNameMax is user.tzname_max, which libc answers.
	TZNameMax int32
}

// The recorded releases.
var (
	NetBSD7 = &Release{
		Name:      "7.99.10",
		RouteNode: "route",
		TZNameMax: 511,
	}

	NetBSD9 = &Release{
		Name:      "9.1",
		Since:     800_000_000,
		RouteNode: "rtable",
		TZNameMax: 511,
	}

	// NetBSD11 also stands for 10, and for the 9.99 kernels that led to 10.
	NetBSD11 = &Release{
		Name:      "11.0",
		Since:     999_000_000,
		RouteNode: "rtable",
		TZNameMax: 254,
	}
)

// All are the recorded releases, oldest first.
var All = []*Release{NetBSD7, NetBSD9, NetBSD11}
