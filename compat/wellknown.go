package compat

import (
	"math"
	"path"
	"strings"

	"github.com/nbsysctl/nbsysctl/abi"
	"github.com/nbsysctl/nbsysctl/internal/special"
)

// identifierPrefixes gives, for a parent, the prefix of its children's
// identifiers in the headers.
var identifierPrefixes = map[string]string{
	"": "CTL_", "kern": "KERN_", "kern.ipc": "KERN_SYSVIPC_", "kern.tkstat": "KERN_TKSTAT_",
	"vm": "VM_", "hw": "HW_", "machdep": "CPU_", "user": "USER_", "ddb": "DDBCTL_", "emul": "EMUL_",
	"proc": "PROC_", "proc.curproc": "PROC_PID_", "proc.curproc.rlimit": "PROC_PID_LIMIT_",
	"net": "PF_", "net.local": "SOCK_", "net.inet": "IPPROTO_", "net.inet6": "IPPROTO_",
	"net.inet.ip": "IPCTL_", "net.inet.icmp": "ICMPCTL_", "net.inet.tcp": "TCPCTL_",
	"net.inet.udp": "UDPCTL_", "net.inet.ipsec": "IPSECCTL_",
	"net.inet6.ip6": "IPV6CTL_", "net.inet6.icmp6": "ICMPV6CTL_", "net.inet6.tcp6": "TCPCTL_",
	"net.inet6.udp6": "UDP6CTL_", "net.inet6.ipsec6": "IPSECCTL_",
}

// identifierSpellings gives the identifiers that are not a node's name in capitals.
var identifierSpellings = map[string]string{
	"KERN_OSREVISION": "KERN_OSREV", "KERN_SECURELEVEL": "KERN_SECURELVL", "KERN_PROFILING": "KERN_PROF",
	"KERN_POSIX1VERSION": "KERN_POSIX1", "KERN_URANDOM": "KERN_URND", "KERN_ARANDOM": "KERN_ARND",
	"KERN_IPC": "KERN_SYSVIPC", "KERN_SYSVIPC_SYSVIPC_INFO": "KERN_SYSVIPC_INFO",
	"KERN_SYSVIPC_SYSVMSG": "KERN_SYSVIPC_MSG", "KERN_SYSVIPC_SYSVSEM": "KERN_SYSVIPC_SEM",
	"KERN_SYSVIPC_SYSVSHM": "KERN_SYSVIPC_SHM", "KERN_SYSVIPC_SHM_USE_PHYS": "KERN_SYSVIPC_SHMUSEPHYS",
	"VM_VMMETER": "VM_METER", "CPU_CONSOLE_DEVICE": "CPU_CONSDEV", "PF_ATALK": "PF_APPLETALK",

	"IPPROTO_TCP6": "IPPROTO_TCP", "IPPROTO_UDP6": "IPPROTO_UDP", "IPPROTO_IP6": "IPPROTO_IPV6",
	"IPPROTO_ESP6": "IPPROTO_ESP", "IPPROTO_IPSEC6": "IPPROTO_AH", "IPPROTO_ICMP6": "IPPROTO_ICMPV6",
	"IPPROTO_PIM6": "IPPROTO_PIM", "IPPROTO_IPCOMP6": "IPPROTO_IPCOMP", "IPPROTO_RAW6": "IPPROTO_RAW",

	"IPCTL_REDIRECT": "IPCTL_SENDREDIRECTS", "IPCTL_TTL": "IPCTL_DEFTTL", "IPCTL_RANDOM_ID": "IPCTL_RANDOMID",
	"IPCTL_DIRECTED-BROADCAST": "IPCTL_DIRECTEDBCAST", "IPCTL_GIFTTL": "IPCTL_GIF_TTL", "IPCTL_GRETTL": "IPCTL_GRE_TTL",
	"IPCTL_DO_LOOPBACK_CKSUM": "IPCTL_LOOPBACKCKSUM", "TCPCTL_DO_LOOPBACK_CKSUM": "TCPCTL_LOOPBACKCKSUM",
	"UDPCTL_DO_LOOPBACK_CKSUM": "UDPCTL_LOOPBACKCKSUM", "UDP6CTL_DO_LOOPBACK_CKSUM": "UDP6CTL_LOOPBACKCKSUM",
	"TCPCTL_WIN_SCALE": "TCPCTL_WSCALE", "TCPCTL_TIMESTAMPS": "TCPCTL_TSTAMP",
	"IPV6CTL_REDIRECT": "IPV6CTL_SENDREDIRECTS", "IPV6CTL_HLIM": "IPV6CTL_DEFHLIM", "IPV6CTL_GIFHLIM": "IPV6CTL_GIF_HLIM",
	"ICMPV6CTL_MAXQUEUELEN":     "ICMPV6CTL_ND6_MAXQLEN",
	"IPSECCTL_ESP_TRANS_DEFLEV": "IPSECCTL_DEF_ESP_TRANSLEV", "IPSECCTL_ESP_NET_DEFLEV": "IPSECCTL_DEF_ESP_NETLEV",
	"IPSECCTL_AH_TRANS_DEFLEV": "IPSECCTL_DEF_AH_TRANSLEV", "IPSECCTL_AH_NET_DEFLEV": "IPSECCTL_DEF_AH_NETLEV",

	"PROC_PID_RLIMIT": "PROC_PID_LIMIT", "PROC_PID_LIMIT_CPUTIME": "PROC_PID_LIMIT_CPU",
	"PROC_PID_LIMIT_FILESIZE": "PROC_PID_LIMIT_FSIZE", "PROC_PID_LIMIT_DATASIZE": "PROC_PID_LIMIT_DATA",
	"PROC_PID_LIMIT_STACKSIZE": "PROC_PID_LIMIT_STACK", "PROC_PID_LIMIT_COREDUMPSIZE": "PROC_PID_LIMIT_CORE",
	"PROC_PID_LIMIT_MEMORYUSE": "PROC_PID_LIMIT_RSS", "PROC_PID_LIMIT_MEMORYLOCKED": "PROC_PID_LIMIT_MEMLOCK",
	"PROC_PID_LIMIT_MAXPROC": "PROC_PID_LIMIT_NPROC", "PROC_PID_LIMIT_DESCRIPTORS": "PROC_PID_LIMIT_NOFILE",
	"PROC_PID_LIMIT_VMEMORYUSE": "PROC_PID_LIMIT_AS", "PROC_PID_LIMIT_MAXLWP": "PROC_PID_LIMIT_NTHR",
}

// wellKnown returns the number that the headers give the node with this full name.
func wellKnown(port abi.Port, name string) (int32, bool) {
	dot := strings.LastIndexByte(name, '.')
	parent := name[:max(dot, 0)]
	prefix, ok := identifierPrefixes[parent]
	if parent != "" && strings.TrimSuffix(parent, path.Ext(parent)) == "proc.curproc.rlimit" {
		prefix, ok = "PROC_PID_LIMIT_TYPE_", true
	}
	if !ok {
		return 0, false
	}
	identifier := prefix + strings.ToUpper(name[dot+1:])
	if spelled, ok := identifierSpellings[identifier]; ok {
		identifier = spelled
	}
	num, ok := port.Constant(identifier)
	// A prefix also matches what is no node, such as CTL_QUERY and SOCK_CLOEXEC.
	return int32(num), ok && (0 <= num && num < abi.CREATE_BASE || num == math.MaxInt32)
}

// freeNumber returns a number for a new node: the fixed one of its full name or,
// if it has none or a sibling has taken that, the next dynamic one.
func (k *Kernel) freeNumber(name string, taken func(int32) bool) (int32, bool) {
	num, ok := special.Number(name)
	if !ok {
		num, ok = wellKnown(k.port, name)
	}
	for ; !ok || taken(num); ok = true {
		if k.lastDynamic == math.MaxInt32 {
			return 0, false
		}
		k.lastDynamic++
		num = k.lastDynamic
	}
	return num, true
}
