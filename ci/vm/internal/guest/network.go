//go:build netbsd

package main

import (
	"errors"
	"os"
	"syscall"
	"time"
	"unsafe"
)

// ethernet exists only if the host has given the machine a network.
const ethernet = "vioif0"

func inet(addr ...byte) syscall.RawSockaddrInet4 {
	return syscall.RawSockaddrInet4{Len: syscall.SizeofSockaddrInet4, Family: syscall.AF_INET, Addr: [4]byte(addr)}
}

// An interfaceRequest holds a struct ifaliasreq, or a struct ifreq with no flags.
type interfaceRequest struct {
	name             [syscall.IFNAMSIZ]byte
	addr, peer, mask syscall.RawSockaddrInet4
	_                [80]byte
}

func configure(name string, command uintptr, request interfaceRequest) error {
	fd, err := syscall.Socket(syscall.AF_INET, syscall.SOCK_DGRAM, 0)
	if err != nil {
		return os.NewSyscallError("socket", err)
	}
	defer syscall.Close(fd)
	copy(request.name[:], name)
	return ioctl(fd, command, unsafe.Pointer(&request))
}

// raiseLoopback gives lo0 its IPv4 address. The kernel then adds ::1 itself.
func raiseLoopback() error {
	self := inet(127, 0, 0, 1)
	return configure("lo0", syscall.SIOCAIFADDR, interfaceRequest{addr: self, peer: self, mask: inet(255, 0, 0, 0)})
}

// raiseEthernet takes the address that QEMU's user network would give by DHCP.
func raiseEthernet() error {
	if err := configure(ethernet, syscall.SIOCGIFFLAGS, interfaceRequest{}); errors.Is(err, syscall.ENXIO) {
		return nil
	}
	// The search for a duplicate would keep the address from use for seconds.
	if err := setInt("net.inet.ip.dad_count", 0); err != nil {
		return err
	}
	request := interfaceRequest{addr: inet(10, 0, 2, 15), peer: inet(10, 0, 2, 255), mask: inet(255, 255, 255, 0)}
	if err := configure(ethernet, syscall.SIOCAIFADDR, request); err != nil {
		return err
	}
	if err := addDefaultRoute(inet(10, 0, 2, 2)); err != nil {
		return err
	}
	return awaitAddress(request.addr.Addr)
}

// awaitAddress waits for the link, before which the address cannot be bound.
func awaitAddress(addr [4]byte) error {
	fd, err := syscall.Socket(syscall.AF_INET, syscall.SOCK_DGRAM, 0)
	if err != nil {
		return os.NewSyscallError("socket", err)
	}
	defer syscall.Close(fd)
	for range 500 {
		if err = syscall.Bind(fd, &syscall.SockaddrInet4{Addr: addr}); err == nil {
			break
		}
		time.Sleep(10 * time.Millisecond)
	}
	return os.NewSyscallError("bind to "+ethernet, err)
}

func addDefaultRoute(gateway syscall.RawSockaddrInet4) error {
	fd, err := syscall.Socket(syscall.AF_ROUTE, syscall.SOCK_RAW, 0)
	if err != nil {
		return os.NewSyscallError("socket", err)
	}
	defer syscall.Close(fd)
	message := struct {
		syscall.RtMsghdr
		destination, gateway, mask syscall.RawSockaddrInet4
	}{destination: inet(0, 0, 0, 0), gateway: gateway, mask: inet(0, 0, 0, 0)}
	message.RtMsghdr = syscall.RtMsghdr{
		Msglen: uint16(unsafe.Sizeof(message)), Version: syscall.RTM_VERSION, Type: syscall.RTM_ADD,
		Flags: syscall.RTF_UP | syscall.RTF_GATEWAY | syscall.RTF_STATIC,
		Addrs: syscall.RTA_DST | syscall.RTA_GATEWAY | syscall.RTA_NETMASK,
	}
	_, err = syscall.Write(fd, unsafe.Slice((*byte)(unsafe.Pointer(&message)), message.Msglen))
	return os.NewSyscallError("adding the default route", err)
}

// lowerEthernet cuts the machine off from any network that it has.
func lowerEthernet() error {
	if err := configure(ethernet, syscall.SIOCSIFFLAGS, interfaceRequest{}); !errors.Is(err, syscall.ENXIO) {
		return err
	}
	return nil
}
