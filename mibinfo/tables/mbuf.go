package tables

import (
	"github.com/nbsysctl/nbsysctl/abi"
	"github.com/nbsysctl/nbsysctl/mibinfo"
)

// Mbufs is the use of the network's buffers. The kernel counts each kind in 16
// bits, so above 65,535 the pool "mbpl" of [Pools] has the true total. Their
// clusters are the pool "mclpl".
type Mbufs struct {
	// InUse is all kinds together, of which these are the usual ones.
	InUse                                                                     uint64
	Data, Headers, SocketNames, SocketOptions, Reassembly, Control, OutOfBand uint64

	// Since boot: the requests that were denied, those that had to wait, and how
	// often the protocols were asked to give memory back.
	Denied, Delayed, Drains uint64

	Raw abi.Mbstat
}

// MbufUsage returns what "netstat -m" shows.
func MbufUsage(c *mibinfo.Client) (Mbufs, error) {
	raw, err := readStruct[abi.Mbstat](c, "kern.mbuf.stats", abi.CTL_KERN, abi.KERN_MBUF, abi.MBUF_STATS)
	of := func(kind int) uint64 { return uint64(raw.Mtypes[kind]) }
	m := Mbufs{
		Data: of(abi.MT_DATA), Headers: of(abi.MT_HEADER), SocketNames: of(abi.MT_SONAME), SocketOptions: of(abi.MT_SOOPTS),
		Reassembly: of(abi.MT_FTABLE), Control: of(abi.MT_CONTROL), OutOfBand: of(abi.MT_OOBDATA),
		Denied: raw.Drops, Delayed: raw.Wait, Drains: raw.Drain, Raw: raw,
	}
	for kind := range raw.Mtypes {
		m.InUse += of(kind)
	}
	return m, err
}
