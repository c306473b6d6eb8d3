package special

import "github.com/nbsysctl/nbsysctl/abi"

// The nodes that a plain read returns whole, and that need no rows.
var (
	_ = plain(One, new(abi.Clockinfo), "kern.clockrate")
	_ = plain(One, new(abi.Timespec), "kern.boottime")
	_ = plain(One, new(abi.Loadavg), "vm.loadavg")
	_ = plain(One, new(abi.Vmtotal), "vm.vmmeter")
	_ = plain(One, new(abi.Ntptimeval), "kern.ntptime")
	_ = statistics(new(abi.Mbstat), "kern.mbuf.stats")
	_ = statistics(new(abi.Nfsstats), "vfs.nfs.nfsstats")
	_ = plain(One, new(abi.Aarch64SysctlCpuId), "machdep.cpu*.cpu_id")
	_ = words("machdep.id_isar", "machdep.id_mmfr", "machdep.id_pfr", "machdep.id_mvfr") // Arm's feature registers
	_ = words("kern.ccd.units")

	// AddressPolicies is the table by which IPv6 chooses among addresses.
	AddressPolicies = plain(Array, new(abi.In6Addrpolicy), "net.inet6.ip6.addctlpolicy")

	// ReservedPorts has a bit for each port.
	ReservedPorts = words("net.*.anonportalgo.reserve")

	// OldBootTime is the two longs that a time was before NetBSD 6.
	OldBootTime = add(Node{Names: []string{"kern.oboottime"}})

	// BIOSDisks is a list of the BIOS's disks, and then one of the kernel's.
	BIOSDisks = add(Node{Names: []string{"machdep.diskinfo"}})
)

// smallReply is the Buffer for a reply of a few records.
var smallReply = Buffer{Bytes: 1 << 10, Short: ReportsNeeded}

func plain(shape Shape, record Struct, names ...string) *Node {
	return add(Node{Names: names, Layout: Layout{Shape: shape, Record: record}, Buffer: smallReply})
}

// statistics is one struct, whose node declares no size.
func statistics(record Struct, names ...string) *Node {
	return add(Node{Names: names, Layout: Layout{Shape: One, Record: record, SameLength: true}, Buffer: smallReply})
}

// words is an array of 32-bit numbers.
func words(names ...string) *Node {
	return add(Node{Names: names, Layout: Layout{Shape: Array, Words: 1, Width: 4}})
}
