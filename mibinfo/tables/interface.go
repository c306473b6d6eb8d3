package tables

import (
	"errors"
	"fmt"

	"github.com/nbsysctl/nbsysctl/abi"
	"github.com/nbsysctl/nbsysctl/internal/socket"
	"github.com/nbsysctl/nbsysctl/mibinfo"
)

// An Interface is a network interface with its counters. [Addresses] has its addresses.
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

	// DropsOut counts the packets that found the send queue full. It is from
	// net.interfaces.NAME.sndq.drops, and not in Raw.
	DropsOut uint64

	Raw abi.IfMsghdr
}

// Interfaces returns the network interfaces.
func Interfaces(c *mibinfo.Client) ([]Interface, error) {
	var list []Interface
	err := readInterfaceList(c, func(typ uint8, msg []byte) error {
		if typ != abi.RTM_IFINFO {
			return nil
		}
		ifc, err := parseInterface(c.Port(), msg)
		list = append(list, ifc)
		return err
	})
	if err != nil {
		return nil, err
	}
	for i := range list {
		// An interface that has just been detached has no such node.
		if list[i].DropsOut, err = c.Uint("net.interfaces." + list[i].Name + ".sndq.drops"); err != nil && !errors.Is(err, abi.ENOENT) {
			return nil, err
		}
	}
	return list, nil
}

// readInterfaceList passes each message about an interface or an address to use.
func readInterfaceList(c *mibinfo.Client, use func(typ uint8, msg []byte) error) error {
	err := readMessages(c, abi.AF_UNSPEC, abi.NET_RT_IFLIST, 0, use)
	if errors.Is(err, abi.EINVAL) {
		// Before NetBSD 8 the list had this number, and other address messages.
		err = readMessages(c, abi.AF_UNSPEC, abi.NET_RT_OIFLIST, 0, use)
	}
	if isUnknownArgument(err) {
		return nameRoutingTable(c, failure(routingTable, fmt.Errorf("%w (%w)", ErrNotInRelease, abi.EINVAL)))
	}
	return err
}

func parseInterface(port abi.Port, msg []byte) (Interface, error) {
	raw, addrs := socket.InterfaceMessage(port, msg)
	if len(msg) < raw.Size(port) {
		return Interface{}, wrongSize(routingTable, "a message of %d bytes or more", raw.Size(port), len(msg))
	}
	ifc := plainInterface(&raw)
	ifc.Name, ifc.HardwareAddr = addrs.Link(abi.RTA_IFP)
	return ifc, nil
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
