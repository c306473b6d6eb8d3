//go:build netbsd

package main

import (
	"errors"
	"os"
	"runtime"
	"strconv"
	"syscall"
	"time"
	"unsafe"

	"github.com/nbsysctl/nbsysctl/ci/vm/internal/wire"
)

// ethernet is connected to nothing, unless the user has asked for a network.
const ethernet = "vioif0"

func inet(addr ...byte) syscall.RawSockaddrInet4 {
	return syscall.RawSockaddrInet4{Len: syscall.SizeofSockaddrInet4, Family: syscall.AF_INET, Addr: [4]byte(addr)}
}

// The requests about an interface start with its name.
type (
	interfaceName [syscall.IFNAMSIZ]byte

	addressRequest struct { // struct ifaliasreq
		_                interfaceName
		addr, peer, mask syscall.RawSockaddrInet4
	}
	flagsRequest struct { // struct ifreq
		_     interfaceName
		flags uint16
		_     [126]byte
	}
	dataRequest struct { // struct ifdatareq
		_    interfaceName
		data syscall.IfData
		_    [4]byte // on arm
	}
)

func configure[T addressRequest | flagsRequest | dataRequest](name string, command uintptr, request *T) error {
	fd, err := syscall.Socket(syscall.AF_INET, syscall.SOCK_DGRAM, 0)
	if err != nil {
		return os.NewSyscallError("socket", err)
	}
	defer syscall.Close(fd)
	copy((*interfaceName)(unsafe.Pointer(request))[:], name)
	return ioctl(fd, command, unsafe.Pointer(request))
}

// raiseLoopback gives lo0 its IPv4 address. The kernel then adds ::1 itself.
func raiseLoopback() error {
	self := inet(127, 0, 0, 1)
	return configure("lo0", syscall.SIOCAIFADDR, &addressRequest{addr: self, peer: self, mask: inet(255, 0, 0, 0)})
}

// raiseEthernet takes the address that QEMU's user network would give by DHCP.
func raiseEthernet() error {
	if err := configure(ethernet, syscall.SIOCGIFFLAGS, &flagsRequest{}); errors.Is(err, syscall.ENXIO) {
		return nil // the kernel has no driver for it
	}
	// The search for a duplicate would keep each address from use for seconds.
	for _, name := range []string{"net.inet.ip.dad_count", "net.inet6.ip6.dad_count"} {
		if old, err := syscall.SysctlUint32(name); err == nil && setSysctl(name+"=0") == nil {
			defer setSysctl(name + "=" + strconv.Itoa(int(old)))
		}
	}
	if err := errors.Join(configure(ethernet, syscall.SIOCSIFFLAGS, &flagsRequest{flags: syscall.IFF_UP}), awaitLink()); err != nil {
		return err
	}
	return configure(ethernet, syscall.SIOCAIFADDR, &addressRequest{addr: inet(10, 0, 2, 15), peer: inet(10, 0, 2, 255), mask: inet(255, 255, 255, 0)})
}

// routeOutward adds the default route. Without one, a connection to the outside fails at once.
func routeOutward(job *wire.Job) error {
	if !job.Net {
		return nil
	}
	return addDefaultRoute(inet(10, 0, 2, 2))
}

// awaitLink waits for the link, whose coming up would start that search again.
func awaitLink() error {
	const linkUnknown, linkUp = 0, 2
	command := uintptr(0xc0986985) // SIOCGIFDATA, which package syscall has wrong for arm
	if runtime.GOARCH == "386" {
		command = syscall.SIOCGIFDATA
	}
	for try := range 500 {
		var request dataRequest
		err := configure(ethernet, command, &request)
		if state := request.data.Link_state; err != nil || state == linkUp || (state == linkUnknown && try == 20) { // an old driver never knows
			return err
		}
		time.Sleep(10 * time.Millisecond)
	}
	return errors.New(ethernet + " has no link")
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
	if err := configure(ethernet, syscall.SIOCSIFFLAGS, &flagsRequest{}); !errors.Is(err, syscall.ENXIO) {
		return err
	}
	return nil
}
