package tables

import (
	"errors"
	"fmt"
	"net/netip"

	"github.com/nbsysctl/nbsysctl/abi"
	"github.com/nbsysctl/nbsysctl/internal/socket"
	"github.com/nbsysctl/nbsysctl/mibinfo"
)

// A Socket is a row of one of the pcblist nodes.
type Socket struct {
	Network Network

	// ID is the SocketID of the socket's descriptors: see [SocketOwners]. It is a
	// kernel address. An ordinary user gets 0 on NetBSD 9, and a hash on 11.
	ID uint64

	// Local and Remote are an Internet socket's addresses. Remote is not valid
	// until it is connected. The zone of a link-local address is an interface's index.
	Local, Remote netip.AddrPort

	// LocalPath and RemotePath are a Unix socket's, if it has any.
	LocalPath, RemotePath string

	State TCPState // of a TCP socket

	// The bytes that wait in the socket's buffers.
	ReceiveQueue, SendQueue uint64

	Raw abi.KinfoPcb
}

// A Network is a kind of socket, spelled as in package net.
type Network string

// The networks that [Sockets] can list. A TCP6 or UDP6 socket may carry IPv4 too.
const (
	TCP4       Network = "tcp4"
	TCP6       Network = "tcp6"
	UDP4       Network = "udp4"
	UDP6       Network = "udp6"
	IP4        Network = "ip4" // raw sockets
	IP6        Network = "ip6"
	Unix       Network = "unix"
	Unixgram   Network = "unixgram"
	Unixpacket Network = "unixpacket"
)

// A TCPState is the state of a TCP connection.
type TCPState int

// The states of RFC 793.
const (
	TCPClosed      TCPState = abi.TCPS_CLOSED
	TCPListen      TCPState = abi.TCPS_LISTEN
	TCPSynSent     TCPState = abi.TCPS_SYN_SENT
	TCPSynReceived TCPState = abi.TCPS_SYN_RECEIVED
	TCPEstablished TCPState = abi.TCPS_ESTABLISHED
	TCPCloseWait   TCPState = abi.TCPS_CLOSE_WAIT
	TCPFinWait1    TCPState = abi.TCPS_FIN_WAIT_1
	TCPClosing     TCPState = abi.TCPS_CLOSING
	TCPLastAck     TCPState = abi.TCPS_LAST_ACK
	TCPFinWait2    TCPState = abi.TCPS_FIN_WAIT_2
	TCPTimeWait    TCPState = abi.TCPS_TIME_WAIT
)

var tcpStateNames = [...]string{
	TCPClosed: "CLOSED", TCPListen: "LISTEN", TCPSynSent: "SYN_SENT", TCPSynReceived: "SYN_RCVD",
	TCPEstablished: "ESTABLISHED", TCPCloseWait: "CLOSE_WAIT", TCPFinWait1: "FIN_WAIT_1", TCPClosing: "CLOSING",
	TCPLastAck: "LAST_ACK", TCPFinWait2: "FIN_WAIT_2", TCPTimeWait: "TIME_WAIT",
}

// String returns the state as netstat(1) prints it.
func (s TCPState) String() string { return nameIn(tcpStateNames[:], "TCPState", int(s)) }

// Sockets returns the sockets of the given networks, or with none, of all that
// the kernel has.
func Sockets(c *mibinfo.Client, networks ...Network) ([]Socket, error) {
	all := len(networks) == 0
	if all {
		for _, network := range socket.Networks {
			networks = append(networks, Network(network.Name))
		}
	}
	pickHashKey(c)
	var sockets []Socket
	var missing []error
	for _, network := range networks {
		switch more, err := appendSockets(sockets, c, network); {
		case err == nil:
			sockets = more
		case all && errors.Is(err, ErrNotInRelease):
			missing = append(missing, err)
		default:
			return nil, err
		}
	}
	if len(missing) == len(networks) {
		return nil, missing[0]
	}
	return sockets, nil
}

func appendSockets(sockets []Socket, c *mibinfo.Client, network Network) ([]Socket, error) {
	listed, ok := socket.NetworkNamed(string(network))
	if !ok {
		return nil, failure("pcblist", fmt.Errorf("unknown network %q: %w", network, abi.EINVAL))
	}
	size := sizeOf[abi.KinfoPcb](c)
	q := query{mib: []int32{abi.PCB_ALL, 0, int32(size), everyRecord}, byName: true, long: true}
	return appendRows(sockets, c, listed.Table, q, func(raw *abi.KinfoPcb) Socket {
		s := Socket{Network: network, ID: raw.Sockaddr, ReceiveQueue: raw.Rcvq, SendQueue: raw.Sndq, Raw: *raw}
		s.Local, s.LocalPath = socket.Address(c.Port(), raw.Src[:])
		s.Remote, s.RemotePath = socket.Address(c.Port(), raw.Dst[:])
		if s.Remote.Addr().IsUnspecified() && s.Remote.Port() == 0 {
			s.Remote = netip.AddrPort{}
		}
		if network == TCP4 || network == TCP6 {
			s.State = TCPState(raw.Tstate)
		}
		return s
	})
}
