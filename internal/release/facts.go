package release

import "github.com/nbsysctl/nbsysctl/abi"

// Facts are the sizes, names and quirks that differ between releases.
type Facts struct {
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

	// LateHashKey says that the hash of addresses has a key of zeros until
	// somebody first reads kern.lwp.
	LateHashKey bool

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
