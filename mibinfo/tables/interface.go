package tables

import (
	"errors"
	"fmt"

	"github.com/nbsysctl/nbsysctl/abi"
	"github.com/nbsysctl/nbsysctl/internal/record"
	"github.com/nbsysctl/nbsysctl/internal/socket"
	"github.com/nbsysctl/nbsysctl/mibinfo"
)

// An Interface is a network interface with its counters. Package net has its addresses.
type Interface struct {
	Index        int
	Name         string
	HardwareAddr []byte // converts to a net.HardwareAddr
	MTU          int
	Speed        uint64 // in bits a second; 0 if it is not known

	// Up says that it is configured up, and NoCarrier that its link is known to
	// be down. Raw.Flags has the other IFF flags.
	Up, Loopback, NoCarrier bool

	BytesIn, BytesOut           uint64
	PacketsIn, PacketsOut       uint64
	ErrorsIn, ErrorsOut         uint64
	MulticastsIn, MulticastsOut uint64
	DropsIn, Collisions         uint64

	Raw abi.IfMsghdr
}

const interfaceTable = "net.route.rtable"

// Interfaces returns the network interfaces.
func Interfaces(c *mibinfo.Client) ([]Interface, error) {
	list, err := readInterfaces(c, abi.NET_RT_IFLIST)
	if errors.Is(err, abi.EINVAL) {
		// Before NetBSD 8 the list had this number, and other address messages.
		list, err = readInterfaces(c, abi.NET_RT_OIFLIST)
	}
	if errors.Is(err, abi.EINVAL) {
		return nil, failure(interfaceTable, fmt.Errorf("%w (%w)", ErrNotInRelease, abi.EINVAL))
	}
	return list, err
}

func readInterfaces(c *mibinfo.Client, op int32) (list []Interface, err error) {
	q := query{mib: []int32{abi.CTL_NET, abi.PF_ROUTE, 0, abi.AF_UNSPEC, op, 0}, room: 8 << 10}
	err = q.read(c, interfaceTable, func(b []byte) error {
		list, err = parseInterfaces(c.Port(), b)
		return err
	})
	return list, err
}

func parseInterfaces(port abi.Port, b []byte) (list []Interface, err error) {
	for len(b) > 0 {
		// Every routing message starts as this one does: length, version, type.
		raw := record.Decode[abi.IfMsghdr](port, b)
		length := int(raw.Msglen)
		switch {
		case length < 4 || length > len(b):
			return nil, malformed(interfaceTable, fmt.Sprintf("a message of %d bytes where %d are left", length, len(b)))
		case raw.Version != abi.RTM_VERSION:
			return nil, malformed(interfaceTable, fmt.Sprintf("a message of version %d, not %d", raw.Version, abi.RTM_VERSION))
		case raw.Type != abi.RTM_IFINFO:
		case length < raw.Size(port):
			return nil, wrongSize(interfaceTable, "a message of %d bytes or more", raw.Size(port), length)
		default:
			ifc := plainInterface(&raw)
			ifc.Name, ifc.HardwareAddr = socket.Link(port, socket.Find(b[raw.Size(port):length], raw.Addrs, abi.RTA_IFP))
			list = append(list, ifc)
		}
		b = b[length:]
	}
	return list, nil
}

func plainInterface(raw *abi.IfMsghdr) Interface {
	d := &raw.Data
	return Interface{
		Index: int(raw.Index), MTU: int(d.Mtu), Speed: d.Baudrate,
		Up: raw.Flags&abi.IFF_UP != 0, Loopback: raw.Flags&abi.IFF_LOOPBACK != 0, NoCarrier: d.Link_state == abi.LINK_STATE_DOWN,
		BytesIn: d.Ibytes, BytesOut: d.Obytes, PacketsIn: d.Ipackets, PacketsOut: d.Opackets,
		ErrorsIn: d.Ierrors, ErrorsOut: d.Oerrors, MulticastsIn: d.Imcasts, MulticastsOut: d.Omcasts,
		DropsIn: d.Iqdrops, Collisions: d.Collisions, Raw: *raw,
	}
}
