package health

import (
	"cmp"
	"errors"
	"fmt"
	"net"
	"os"
	"path/filepath"
	"slices"
	"syscall"
	"time"

	"github.com/nbsysctl/nbsysctl/abi"
)

var socketProbes = []probe{
	{"use a local stream socket", func() error { return converse("unix", localPath()) }},
	{"use a local packet socket", func() error { return converse("unixpacket", localPath()) }},
	{"use a local datagram socket", func() error { return sendLocally(localPath()) }},
	{"use TCP", func() error { return converse("tcp4", "127.0.0.1:0") }},
	{"use TCP over IPv6", func() error { return converse("tcp6", "[::1]:0") }},
	{"use UDP", func() error { return sendUDP("udp4", net.IPv4(127, 0, 0, 1), syscall.IPPROTO_IP, syscall.IP_RECVTTL) }},
	{"use UDP over IPv6", func() error {
		return sendUDP("udp6", net.IPv6loopback, syscall.IPPROTO_IPV6, syscall.IPV6_RECVHOPLIMIT)
	}},

	// These have nobody to talk to over loopback.
	makes("an ICMP", abi.AF_INET, syscall.SOCK_RAW, syscall.IPPROTO_ICMP),
	makes("an ICMPv6", abi.AF_INET6, syscall.SOCK_RAW, syscall.IPPROTO_ICMPV6),
	makes("a routing", abi.AF_ROUTE, syscall.SOCK_RAW, 0),
	makes("a link", abi.AF_LINK, syscall.SOCK_DGRAM, 0),
	makes("an IPsec key", keyFamily, syscall.SOCK_RAW, 2),
	makes("an AppleTalk", abi.AF_APPLETALK, syscall.SOCK_DGRAM, 0),
	makes("a CAN", abi.AF_CAN, syscall.SOCK_RAW, 1),
	makes("a Bluetooth HCI", abi.AF_BLUETOOTH, syscall.SOCK_RAW, 1),
	makes("a Bluetooth L2CAP", abi.AF_BLUETOOTH, syscall.SOCK_SEQPACKET, 2),
	makes("a Bluetooth RFCOMM", abi.AF_BLUETOOTH, syscall.SOCK_STREAM, 3),
	makes("a Bluetooth SCO", abi.AF_BLUETOOTH, syscall.SOCK_SEQPACKET, 4),
}

const keyFamily = 29 // PF_KEY

// notOffered are the answers of a kernel that lacks a protocol, or keeps it for root.
var notOffered = []error{syscall.EAFNOSUPPORT, syscall.EPROTONOSUPPORT, syscall.EPERM, syscall.EACCES}

func makes(kind string, family, typ, protocol int) probe {
	return probe{"make " + kind + " socket", func() error {
		fd, err := syscall.Socket(family, typ, protocol)
		if err == nil {
			return syscall.Close(fd)
		} else if slices.Contains(notOffered, err) {
			return nil
		}
		return err
	}}
}

func localPath() string { return filepath.Join(os.TempDir(), fmt.Sprint("health", os.Getpid())) }

// converse connects to a new listener, and sends the message there and back.
func converse(network, address string) error {
	listener, err := net.Listen(network, address)
	if err != nil {
		return err
	}
	defer listener.Close()
	deadline := time.Now().Add(patience)
	defer time.AfterFunc(patience, func() { listener.Close() }).Stop()
	client, err := (&net.Dialer{Deadline: deadline, KeepAlive: -1}).Dial(network, listener.Addr().String())
	if err != nil {
		return err
	}
	defer client.Close()
	if tcp, ok := client.(*net.TCPConn); ok {
		// An orderly end would keep the port taken for the next probes.
		defer tcp.SetLinger(0)
	}
	server, err := listener.Accept()
	if err != nil {
		return err
	}
	defer server.Close()
	return cmp.Or(client.SetDeadline(deadline), server.SetDeadline(deadline), stream(client, server), stream(server, client))
}

// stream is pass for a connection, whose buffers may be smaller than the message.
func stream(from, to net.Conn) error {
	sent := make(chan error)
	go func() {
		_, err := from.Write(message)
		if err != nil {
			to.Close()
		}
		sent <- err
	}()
	err := expect(to)
	return cmp.Or(<-sent, err)
}

func sendLocally(path string) error {
	address := &net.UnixAddr{Net: "unixgram", Name: path}
	server, err := net.ListenUnixgram(address.Net, address)
	if err != nil {
		return err
	}
	defer os.Remove(path)
	defer server.Close()
	client, err := net.DialUnix(address.Net, nil, address)
	if err != nil {
		return err
	}
	defer client.Close()
	deadline := time.Now().Add(patience)
	return cmp.Or(client.SetDeadline(deadline), server.SetDeadline(deadline), pass(client, server))
}

// sendUDP also looks at the packet's hop limit, which the option reveals. Loopback
// delivers a packet that has no hop left, and no network need do so.
func sendUDP(network string, ip net.IP, level, option int) error {
	server, err := net.ListenUDP(network, &net.UDPAddr{IP: ip})
	if err != nil {
		return err
	}
	defer server.Close()
	client, err := net.DialUDP(network, nil, server.LocalAddr().(*net.UDPAddr))
	if err != nil {
		return err
	}
	defer client.Close()
	if err := cmp.Or(server.SetDeadline(time.Now().Add(patience)), pass(client, server)); err != nil {
		return err
	}
	hops, err := hopLimit(client, server, level, option)
	if err == nil && hops == 0 {
		return errors.New("packets leave with a hop limit of 0")
	}
	return err
}

func hopLimit(client, server *net.UDPConn, level, option int) (byte, error) {
	raw, err := server.SyscallConn()
	if err != nil {
		return 0, err
	}
	if failed := raw.Control(func(fd uintptr) { err = syscall.SetsockoptInt(int(fd), level, option, 1) }); failed != nil || err != nil {
		return 0, cmp.Or(failed, err)
	}
	if _, err := client.Write(message[:1]); err != nil {
		return 0, err
	}
	control := make([]byte, 128)
	_, n, _, _, err := server.ReadMsgUDP(make([]byte, 1), control)
	if err != nil {
		return 0, err
	}
	messages, err := syscall.ParseSocketControlMessage(control[:n])
	for _, m := range messages {
		if int(m.Header.Level) == level && len(m.Data) > 0 {
			return slices.Max(m.Data), nil // a byte or an int, in either byte order
		}
	}
	return 0, cmp.Or(err, errors.New("a packet comes without its hop limit"))
}
