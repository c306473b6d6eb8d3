package rule

import (
	"math"

	"github.com/nbsysctl/nbsysctl/abi"
	"github.com/nbsysctl/nbsysctl/internal/release"
)

func netRules(t *table) {
	for _, ip := range []string{"net.inet.ip.", "net.inet6.ip6."} {
		t.add(ip+"anonportmin", between(1024, 65535), below("anonportmax"), anonymousPorts(ip))
		t.add(ip+"anonportmax", between(1024, 65535), above("anonportmin"))
		t.add(ip+"lowportmin", between(600, 1023), below("lowportmax"))
		t.add(ip+"lowportmax", between(600, 1023), above("lowportmin"))
		t.add(ip+"anonportalgo.selected", wordIn("available", "bsd random_start random_pick hash doublehash randinc"), hashedPorts)
		t.add(ip+"anonportalgo.reserve", reservedPorts(ip))
		t.add(ip+"ifq.maxlen", between(1, 65535), mayBreakWhen(within(1, 7), "its traffic, since so short a queue drops packets"))
	}
	t.add("net.inet.ip.ttl", hopLimit)
	t.add("net.inet6.ip6.hdrnestlimit", breaksWhen(upTo(-1), "every IPv6 packet is dropped", "use 0 for no limit, or a positive one"))
	for _, queue := range []string{"net.inet.arp.maxqueuelen", "net.inet6.icmp6.maxqueuelen"} {
		t.add(queue, stopsIf("the kernel stops when two packets wait for a neighbour's address", "use 1 or more", upTo(-1)))
	}
	t.add("net.inet.ip.forwsrcrt", secured)
	t.add("net.inet.ip.mtudisctimeout", atLeast(0))
	t.add("net.inet.icmp.redirtimeout", atLeast(0))
	t.add("net.inet.icmp.returndatabytes", between(8, 512))
	t.add("net.inet6.icmp6.redirtimeout", atLeast(0))
	t.add("net.inet6.ip6.gifpmtu", between(0, 1))
	t.add("net.inet6.ip6.ipsecifpmtu", between(0, 1))
	t.add("net.inet6.ip6.temppltime", atLeastUnsigned(606), timerOverflows)

	// The nodes below net.inet6.tcp6 are the same variables, but for vtw.enable.
	t.add("net.inet.tcp.rfc1323", atLeast(0))
	t.add("net.inet.tcp.win_scale", atLeast(0))
	t.add("net.inet.tcp.timestamps", atLeast(0))
	t.add("net.inet.tcp.mssdflt", atLeast(32),
		harmsSince(release.By11, breaksWhen(within(32, 59), "no TCP connection can be made, at least over IPv6", "use 536, or at least 60")))
	t.add("net.inet.tcp.syn_cache_limit", panicsOnConnection(within(0, 0)))
	t.add("net.inet.tcp.syn_bucket_limit", panicsOnConnection(upTo(0)))
	t.add("net.inet.tcp.cwm_burstsize", burstLimit)
	t.add("net.inet.tcp.init_win", between(0, 10))
	t.add("net.inet.tcp.init_win_local", between(0, 10))
	t.add("net.inet.tcp.congctl.selected", wordIn("available", "reno newreno cubic"))
	for _, timer := range []string{"keepidle", "keepintvl", "keepcnt", "keepinit"} {
		t.add(tcp4 + timer)
		t.since(release.By9, tcp4+timer, atLeast(1), atMost("42949672 at 100 Hz", maxSlowTicks))
	}
	t.add("net.inet.tcp.ident", asksOfConnection(identify))
	t.add("net.inet.tcp.drop", asksOfConnection(drop))
	t.add("net.inet.tcp.vtw.enable")
	t.add("net.inet6.tcp6.vtw.enable")

	t.add("net.inet.tcp.sendspace", socketBuffer("TCP", 0))
	t.add("net.inet.tcp.recvspace", socketBuffer("TCP", 1), mayBreakWhen(within(1, 511), "its need for speed, since so small a window makes TCP slow"))
	t.add("net.inet.udp.sendspace", socketBuffer("UDP", 0))
	t.add("net.inet.udp.recvspace", socketBuffer("UDP", 1), datagramRoom("UDP", 16))
	t.add("net.inet6.udp6.sendspace", socketBuffer("IPv6 UDP", 0))
	t.add("net.inet6.udp6.recvspace", socketBuffer("IPv6 UDP", 1), datagramRoom("IPv6 UDP", 28))
	t.add("net.local.stream.sendspace", socketBuffer("local stream", 0))
	t.add("net.local.stream.recvspace", socketBuffer("local stream", 1))
	t.add("net.local.dgram.sendspace", socketBuffer("local datagram", 0))
	t.add("net.local.dgram.recvspace", socketBuffer("local datagram", 1), datagramRoom("local datagram", 2))
	for _, protocol := range []string{"hci", "l2cap", "rfcomm", "sco"} {
		t.add("net.bluetooth."+protocol+".sendspace", socketBuffer("Bluetooth", 0))
		t.add("net.bluetooth."+protocol+".recvspace", socketBuffer("Bluetooth", 1))
	}

	for _, ipsec := range []string{"net.inet.ipsec.", "net.inet6.ipsec6."} {
		t.add(ipsec+"def_policy", between(0, 1), discardsByDefault)
		t.add(ipsec+"esp_trans_deflev", between(1, 2))
		t.add(ipsec+"esp_net_deflev", between(1, 2))
		t.add(ipsec+"ah_trans_deflev", between(1, 2))
		t.add(ipsec+"ah_net_deflev", between(1, 2))
	}
	t.add("net.inet.ipsec.enabled", between(0, 2), forcesIPsec, dependsOn("whether an IPsec policy is loaded"))
	t.add("net.inet6.ipsec6.stats", trigger)
	t.add("net.ipsecif.use_fixed_reqid", dependsOn("whether an ipsec interface exists"))
	t.add("net.ipsecif.reqid_base", low16Bits, dependsOn("whether an ipsec interface exists"))
	t.add("net.ipsecif.reqid_last", low16Bits, dependsOn("whether an ipsec interface exists"))
	t.add("opencrypto.crypto_ret_q.maxlen")
	t.add("opencrypto.crypto_ret_kq.maxlen")

	t.add("net.bpf.jit")
	t.add("net.bpf.maxbufsize", between(32, 16<<20))
	t.add("net.*.rps_hash", wordOf(abi.ENOENT, "zero", "curcpu", "toeplitz", "toeplitz-othercpus"))
	t.add("net.interfaces.*.sndq.maxlen", stopsIf("the interface sends nothing more", "use 1 or more", upTo(0)))
	t.add("net.interfaces.lo0.sndq.maxlen") // it does not use its queue
	t.add("net.interfaces.*.watchdog.trigger", trigger)
}

var (
	low16Bits = stores("the low 16 bits", func(w *Write) { w.new &= 0xffff })

	forcesIPsec = latches(2, "net.inet.ipsec.used", "net.inet6.ipsec6.used")

	timerOverflows = stopsIf("so many seconds overflow a timer", "use 606 to 21474836", func(seconds int64) bool {
		return seconds < 0 || seconds > math.MaxInt32/100
	})
)

// maxSlowTicks is how many half seconds a timer can count.
func maxSlowTicks(w *Write) int64 { return math.MaxInt32 / (w.hz() / 2) }

// addressPair is the size of a connection's two struct sockaddr_storage.
const addressPair = 256

// asksOfConnection is for a node whose new value names a TCP connection. The
// emulator finds none.
func asksOfConnection(answer func(abi.Request) abi.Errno) part {
	return all(action, takes("the two socket addresses of a connection"), dependsOn("the open connections"), func(r *Rule) { r.Answer = answer })
}

func identify(r abi.Request) abi.Errno {
	// An address starts with its length and its family.
	const second = addressPair / 2
	if len(r.New) != addressPair || len(r.MIB) < 2 {
		return abi.EINVAL
	}
	family, length := byte(r.MIB[1]), byte(16)
	if family == abi.PF_INET6 {
		length = 28
	}
	if r.New[0] != length || r.New[1] != family || r.New[second+1] != family {
		return abi.EINVAL
	}
	return abi.ESRCH
}

func drop(r abi.Request) abi.Errno {
	switch {
	case r.Old != nil || r.Capacity() != 0:
		return abi.EINVAL
	case len(r.New) < addressPair:
		return abi.ENOMEM
	}
	return identify(r)
}
