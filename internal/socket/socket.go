// Package socket names the kinds of socket that the kernel lists, and decodes
// their addresses.
package socket

import "github.com/nbsysctl/nbsysctl/abi"

// A Network is a kind of socket.
type Network struct {
	Name  string // as in package net
	Table string // the node that lists them, whose number is dynamic

	Family, Type, Protocol uint32
}

// Networks are all the kinds.
var Networks = []Network{
	{"tcp4", "net.inet.tcp.pcblist", abi.AF_INET, abi.SOCK_STREAM, abi.IPPROTO_TCP},
	{"tcp6", "net.inet6.tcp6.pcblist", abi.AF_INET6, abi.SOCK_STREAM, abi.IPPROTO_TCP},
	{"udp4", "net.inet.udp.pcblist", abi.AF_INET, abi.SOCK_DGRAM, abi.IPPROTO_UDP},
	{"udp6", "net.inet6.udp6.pcblist", abi.AF_INET6, abi.SOCK_DGRAM, abi.IPPROTO_UDP},
	{"ip4", "net.inet.raw.pcblist", abi.AF_INET, abi.SOCK_RAW, abi.IPPROTO_RAW},
	{"ip6", "net.inet6.raw6.pcblist", abi.AF_INET6, abi.SOCK_RAW, abi.IPPROTO_RAW},
	{"unix", "net.local.stream.pcblist", abi.AF_LOCAL, abi.SOCK_STREAM, 0},
	{"unixgram", "net.local.dgram.pcblist", abi.AF_LOCAL, abi.SOCK_DGRAM, 0},
	{"unixpacket", "net.local.seqpacket.pcblist", abi.AF_LOCAL, abi.SOCK_SEQPACKET, 0},
}

// NetworkNamed returns the kind with a name such as "tcp4".
func NetworkNamed(name string) (Network, bool) {
	for _, network := range Networks {
		if network.Name == name {
			return network, true
		}
	}
	return Network{}, false
}
