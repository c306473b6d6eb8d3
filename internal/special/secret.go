package special

import (
	"slices"

	"github.com/nbsysctl/nbsysctl/abi"
)

// Secrets say what a snapshot leaves out of a node, or replaces with stand-ins,
// unless it is asked for secrets.
type Secrets struct {
	// All leaves out the value and the rows, and Kinds the rows of these kinds.
	All   bool
	Kinds []int32

	// These are members of the record, by their C names. Addresses are kernel
	// addresses. Near and Far are the sockaddrs of a socket's two ends.
	Addresses        []string
	Login, Near, Far string

	// Content is what the value and the remaining rows are, if they are no records.
	Content Content
}

// A Content is a kind of value that needs a stand-in for all or part of it.
type Content uint8

// The kinds of content.
const (
	Public     Content = iota
	Identifier         // a serial number or a UUID, unless the node is a setting
	Path               // a path, which may lead through a home directory
	BuildLine          // a text with "user@host:directory" in it
	Messages           // routing messages, with the addresses of other hosts
)

// IsSecret tells whether rows of a kind are left out. A plain value has kind 0.
func (n *Node) IsSecret(kind int32) bool {
	return n.Secrets.All || slices.Contains(n.Secrets.Kinds, kind)
}

// IsIdentifier tells whether a stand-in replaces the whole value of a node with these flags.
func (n *Node) IsIdentifier(flags abi.Flags) bool {
	return n.Secrets.Content == Identifier && !flags.Has(abi.CTLFLAG_READWRITE)
}

// HasSecretRows tells whether any rows are left out.
func (n *Node) HasSecretRows() bool { return n.Secrets.All || n.Secrets.Kinds != nil }

// The nodes that are special only for their secrets.
var _ = []*Node{
	add(Node{Names: []string{"kern.urandom", "hw.*.rng"}, Secrets: Secrets{All: true}}),
	add(Node{
		Names: []string{"kern.arandom"}, MIB: []int32{abi.CTL_KERN, abi.KERN_ARND},
		Buffer:  Buffer{Bytes: 4, Short: ReportsNeeded}, // it fills any buffer
		Secrets: Secrets{All: true},
	}),

	// Keys, and the addresses of peers and routers.
	add(Node{
		Names:   []string{"net.key.dumpsa", "net.key.dumpsp", "net.inet6.icmp6.nd6_drlist", "net.inet6.icmp6.nd6_prlist"},
		Secrets: Secrets{All: true},
	}),

	// Copies of the kernel's own structs. No header says where their addresses are.
	add(Node{Names: []string{"kern.vnode"}, Buffer: Buffer{ProbeAdds: true}, Secrets: Secrets{All: true}}),
	add(Node{Names: []string{"kern.file"}, Buffer: Buffer{ProbeAdds: true}, Secrets: Secrets{All: true}, Successor: Files}),

	// The same of kernels that are built for debugging or profiling.
	add(Node{
		Names:   []string{"kern.hist.*", "kern.profiling.*gmonparam", "kern.profiling.*tos"},
		Secrets: Secrets{All: true},
	}),

	// A memory module's EEPROM has its serial number.
	add(Node{Names: []string{"hw.*.spd_data"}, Secrets: Secrets{All: true}}),

	add(Node{Names: []string{"kern.version"}, Secrets: Secrets{Content: BuildLine}}),
	add(Node{
		Names:   []string{"*serial", "*serial?number", "*serialno", "*uuid", "*guid", "*asset-tag", "hw.*vmgenid*.id"},
		Secrets: Secrets{Content: Identifier},
	}),
}
