package rule

import (
	"fmt"
	"math"
)

// socketBuffer is the size with which each new socket of a kind starts. The
// kernel allows a buffer the share of kern.sbmax that is left for data once each
// cluster has its mbuf. It enlarges a small buffer for sending, so least is 0 for that.
func socketBuffer(kind string, least int) part {
	return breaksIf(func(n []int64) (Harm, bool) {
		size, limit, mbuf, cluster := n[0], int64(uint32(n[1])), n[2], n[3]
		if mbuf <= 0 || cluster <= 0 || mbuf > 1<<20 || cluster > 1<<20 {
			return Harm{}, false // no kernel has these
		}
		most := limit * cluster / (mbuf + cluster)
		if size >= int64(least) && size <= most {
			return Harm{}, false
		}
		harm := Harm{
			fmt.Sprintf("no new %s socket can be made, since kern.sbmax=%d allows a buffer of %d to %d bytes", kind, limit, least, most),
			"use a size in that range",
		}
		// The cure names the size, since --explain prints it for a whole range of sizes.
		if size > 0 && size <= math.MaxInt32*cluster/(mbuf+cluster) {
			harm.Cure += fmt.Sprintf(", or raise kern.sbmax: %d bytes need %d", size, (size*(mbuf+cluster)+cluster-1)/cluster)
		}
		return harm, true
	}, "kern.sbmax", "kern.mbuf.msize", "kern.mbuf.mclbytes")
}

// datagramRoom is for the buffer of a socket that receives datagrams. Each needs
// room for its sender's address too.
func datagramRoom(kind string, address int64) part {
	const dnsAnswer = 512
	return all(
		breaksWhen(within(1, address), "no "+kind+" socket can receive anything", "use several thousand bytes"),
		mayBreakWhen(within(address+1, address+dnsAnswer-1), "how long its datagrams are"))
}

// hopLimit is what packets start with. Only its low byte goes into them.
var hopLimit = breaksWhen(func(hops int64) bool { return hops&0xff == 0 },
	"packets leave with a hop limit of 0, so no router passes them on", "use 1 to 255")

// anonymousPorts is for the lower end of the ports that a socket gets if it asks for none.
func anonymousPorts(ip string) part {
	others := []string{ip + "anonportmax", ip + "anonportalgo.reserve"}
	free := func(n []int64) int64 { return n[1] - n[0] + 1 - n[2] }
	return all(
		breaksIf(func(n []int64) (Harm, bool) {
			return Harm{"no connection can be made, since all anonymous ports are reserved", "reserve fewer, or widen the range"}, n[2] > 0 && free(n) <= 0
		}, others...),
		mayBreakIf("how many connections it makes, each of which takes one of so few ports", func(n []int64) bool { return free(n) < 100 }, others...))
}

// reservedPorts measures a map of ports by how many anonymous ones are set in it.
func reservedPorts(ip string) part {
	return measuredBy(func(w *Write, bitmap []byte) (count int64) {
		first, last := max(w.get(ip+"anonportmin", 0), 0), min(w.get(ip+"anonportmax", 0), int64(len(bitmap)/4)*32-1)
		for port := first; port <= last; port++ {
			count += w.decode(bitmap[port/32*4:][:4]) >> (port % 32) & 1
		}
		return count
	})
}

// hashedPorts is for the algorithms that need the peer's address to choose a port.
var hashedPorts = all(oneOf("hash", "doublehash"),
	mayBreakWhen(from(1), "whether a program listens on a port that the kernel chooses, which then gets none"))

// discardsByDefault is for IPsec's default policy. It counts once IPsec is in use.
var discardsByDefault = all(
	breaksIf(func(n []int64) (Harm, bool) {
		return Harm{"with net.inet.ipsec.enabled=2, every packet that no IPsec policy covers is dropped", "leave the default policy at 1"}, n[0] == 0 && n[1] == 2
	}, "net.inet.ipsec.enabled"),
	mayBreakWhen(upTo(0), "its IPsec policies: once it has one, every packet that none covers is dropped"))

// burstLimit is for the segments that TCP may have under way with net.inet.tcp.cwm.
var burstLimit = breaksIf(func(n []int64) (Harm, bool) {
	return Harm{"with net.inet.tcp.cwm on, TCP sends nothing", "use a burst size of 1 or more"}, n[0] == 0 && n[1] != 0
}, "net.inet.tcp.cwm")

// panicsOnConnection is for a limit on the connections that are being opened.
func panicsOnConnection(dangerous func(int64) bool) part {
	return stopsIf("the kernel panics at the next TCP connection that comes in", "use 1 or more", dangerous)
}
