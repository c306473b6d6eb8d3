// Package release holds what differs between NetBSD's releases: one value for
// each release whose kernel was recorded. Any other release takes the facts of
// the nearest one.
//
// Code asks a [Release] for a fact, and does not compare release numbers.
package release

import "github.com/nbsysctl/nbsysctl/abi"

// A Release is the facts of one NetBSD release. It is never modified.
type Release struct {
	// Name is how a user chooses the release, as in "11.0".
	Name string

	// Since is the lowest kern.osrevision that takes these facts.
	Since int64

	// RouteNode is the name of net's child AF_ROUTE.
	RouteNode string

	// OldRouteNode is the name of net's child AF_OROUTE.
	OldRouteNode string

	// InterfaceList is the operation of the routing table that lists interfaces.
	InterfaceList int32

	// NeighborsApart says that ARP entries and IPv6 neighbours are no longer routes,
	// and that NET_RT_FLAGS has rules of its own for them.
	NeighborsApart bool

	// ProcessSlack is the bytes that a probe of kern.proc2 adds: five records of the
	// older kern.proc. A port that was not recorded has those of the most similar one.
	ProcessSlack map[abi.Port]int64

	// ZombiesFirst says that kern.proc2 lists zombies before the living.
	ZombiesFirst bool

	// StaleWaits says that kern.proc2 does not clear its record between processes, so
	// that a running one shows the wait message of an earlier row.
	StaleWaits bool

	// ProcessPaths says that kern.proc_args has a process's program and directory.
	ProcessPaths bool

	// NamesCountNUL says that the length of hw.disknames includes its final NUL.
	NamesCountNUL bool

	// BufferSlack, if not 0, is the bytes that a probe of kern.buf adds on amd64:
	// 20 of the kernel's own structs. Later it adds 20 of the caller's elements.
	BufferSlack int64

	// NameCacheCuts says that vfs.namecache_stats fills a short buffer, which
	// before got nothing.
	NameCacheCuts bool

	// Hiding is what a caller who may not see kernel addresses gets in their place.
	Hiding Hiding

	// TZNameMax is user.tzname_max, which libc answers.
	TZNameMax int32

	// SysctlReadsAssignedParent says that sysctl(8) treats an assignment to any
	// parent as a read. Before, one that has a message of its own ended the run.
	SysctlReadsAssignedParent bool
}

// A Hiding is a way to keep kernel addresses from a caller.
type Hiding uint8

// The ways to hide an address.
const (
	Shown  Hiding = iota // everyone sees it
	Zeroed               // it is 0
	Hashed               // it is a keyed hash, which is not 0 even for a null pointer
)

// The recorded releases.
var (
	NetBSD7 = &Release{
		Name:      "7.99.10",
		RouteNode: "route",
		TZNameMax: 511,

		OldRouteNode:  "oroute",
		InterfaceList: abi.NET_RT_OIFLIST,
		BufferSlack:   5760,
		ProcessSlack:  map[abi.Port]int64{abi.AMD64: 6320, abi.ARM64: 6320, abi.SPARC64: 6320, abi.I386: 4180, abi.ARM: 4180, abi.ARMEB: 4180},
	}

	NetBSD9 = &Release{
		Name:      "9.1",
		Since:     800_000_000,
		RouteNode: "rtable",
		TZNameMax: 511,

		OldRouteNode:   "ortable",
		InterfaceList:  abi.NET_RT_IFLIST,
		NeighborsApart: true,
		ProcessSlack:   map[abi.Port]int64{abi.AMD64: 7040, abi.ARM64: 7000, abi.SPARC64: 7000, abi.I386: 4840, abi.ARM: 5000, abi.ARMEB: 5000},
		ZombiesFirst:   true,
		StaleWaits:     true,
		ProcessPaths:   true,
		Hiding:         Zeroed,
		BufferSlack:    5920,
	}

	// NetBSD11 also stands for 10, and for the 9.99 kernels that led to 10.
	NetBSD11 = &Release{
		Name:      "11.0",
		Since:     999_000_000,
		RouteNode: "rtable",
		TZNameMax: 254,

		OldRouteNode:   "ortable",
		InterfaceList:  abi.NET_RT_IFLIST,
		NeighborsApart: true,
		ProcessSlack:   map[abi.Port]int64{abi.AMD64: 7360, abi.ARM64: 7680, abi.SPARC64: 7680, abi.I386: 5440, abi.ARM: 5440, abi.ARMEB: 5440},
		ZombiesFirst:   true,
		StaleWaits:     true,
		ProcessPaths:   true,
		NamesCountNUL:  true,
		NameCacheCuts:  true,
		Hiding:         Hashed,

		SysctlReadsAssignedParent: true,
	}
)

// All are the recorded releases, oldest first.
var All = []*Release{NetBSD7, NetBSD9, NetBSD11}
