package release

import "github.com/nbsysctl/nbsysctl/abi"

// The changes. Most are known only to lie between two recorded kernels.
var (
	// By9 came after 7.99.10. NetBSD 8 is taken to have it.
	By9 = came("7.99.11", "8.0", "9.0")

	// By10 came after 9, and 10 has it. The kernels that led to 10 are taken to.
	By10 = came("9.99", "9.99", "10.0")

	// By11 came after 9. The kernels that led to 10, and 10 itself, are taken to have it.
	By11 = came("9.99", "9.99", "10.99")

	// LikelyAfter10 is By11 for what is dated after 10 branched, and 10 is taken to lack.
	LikelyAfter10 = came("9.99", "10.99", "11.0")

	// After10 is in 11 alone.
	After10 = came("10.99", "10.99", "11.0")
)

// oldest are the facts of 7.99.10, and of whatever came before it.
var oldest = Facts{
	RouteNode:     "route",
	OldRouteNode:  "oroute",
	InterfaceList: abi.NET_RT_OIFLIST,
	ProcessSlack:  byPort(6320, 6320, 4180, 4180),
	BufferSlack:   5760,
	TZNameMax:     511,
}

// A line is one fact's change.
type line struct {
	change Change
	about  string
	apply  func(*Facts)
}

// history is what has changed since, oldest first.
var history = []line{
	{By9, "the routing tables' names", func(f *Facts) { f.RouteNode, f.OldRouteNode = "rtable", "ortable" }},
	{By9, "the number of the interface list", func(f *Facts) { f.InterfaceList = abi.NET_RT_IFLIST }},
	{By9, "whether neighbours are routes", func(f *Facts) { f.NeighborsApart = true }},
	{By9, "what a probe of kern.proc2 adds", func(f *Facts) { f.ProcessSlack = slackOf9 }},
	{By9, "the place of zombies in kern.proc2", func(f *Facts) { f.ZombiesFirst = true }},
	{By9, "the wait message of a running process", func(f *Facts) { f.StaleWaits = true }},
	{By9, "whether kern.proc_args has paths", func(f *Facts) { f.ProcessPaths = true }},
	{By9, "how kernel addresses are hidden", func(f *Facts) { f.Hiding = Zeroed }},
	{By9, "what a probe of kern.buf adds", func(f *Facts) { f.BufferSlack = 5920 }},

	{By10, "what a probe of kern.proc2 adds", func(f *Facts) { f.ProcessSlack = slackOf10 }},
	{By10, "how kernel addresses are hidden", func(f *Facts) { f.Hiding = Hashed }},

	{By11, "what a probe of kern.buf adds", func(f *Facts) { f.BufferSlack = 0 }},
	{By11, "whether vfs.namecache_stats fills a short buffer", func(f *Facts) { f.NameCacheCuts = true }},
	{LikelyAfter10, "whether the length of hw.disknames counts its NUL", func(f *Facts) { f.NamesCountNUL = true }},
	{LikelyAfter10, "sysctl(8)'s answer to assigning to a parent", func(f *Facts) { f.SysctlReadsAssignedParent = true }},
	{After10, "when the hash of addresses gets its key", func(f *Facts) { f.LateHashKey = true }},
	{came("10.2", "11.0", "11.0"), "user.tzname_max", func(f *Facts) { f.TZNameMax = 254 }},
}

var (
	slackOf9  = byPort(7040, 7000, 4840, 5000)
	slackOf10 = byPort(7360, 7680, 5440, 5440)
)

// byPort gives a big-endian port the number of the Arm port of its width.
func byPort(amd64, arm64, i386, arm int64) map[abi.Port]int64 {
	return map[abi.Port]int64{abi.AMD64: amd64, abi.ARM64: arm64, abi.SPARC64: arm64, abi.I386: i386, abi.ARM: arm, abi.ARMEB: arm}
}
