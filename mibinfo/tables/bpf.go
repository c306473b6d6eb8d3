package tables

import (
	"github.com/nbsysctl/nbsysctl/abi"
	"github.com/nbsysctl/nbsysctl/mibinfo"
)

// A BPFPeer is an open descriptor of the packet filter bpf(4).
type BPFPeer struct {
	PID        int    // of the process that used it last
	Interface  string // empty until it is attached
	BufferSize int

	Promiscuous, Immediate bool

	// The packets that the filter saw, that it accepted, and that it accepted but
	// had no room for.
	Received, Captured, Dropped uint64

	Raw abi.BpfDExt
}

// BPFPeers returns the open packet filters, as "netstat -B" does. Only root may
// list them. [ProtocolCounters] has their totals.
func BPFPeers(c *mibinfo.Client) ([]BPFPeer, error) {
	size := sizeOf[abi.BpfDExt](c)
	q := query{mib: []int32{int32(size), everyRecord}, byName: true}
	return readRows(c, "net.bpf.peers", q, func(raw *abi.BpfDExt) BPFPeer {
		return BPFPeer{
			PID: int(raw.Pid), Interface: text(raw.Ifname[:]), BufferSize: int(raw.Bufsize),
			Promiscuous: raw.Promisc != 0, Immediate: raw.Immediate != 0,
			Received: raw.Rcount, Captured: raw.Ccount, Dropped: raw.Dcount, Raw: *raw,
		}
	})
}
