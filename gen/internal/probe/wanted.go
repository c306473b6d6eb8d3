package probe

import "regexp"

// A header is a file that the probe includes, and what it takes from it. Only
// names stand here; every number comes from the compiler.
type header struct {
	name     string
	macros   string   // a regular expression for whole names
	enums    []string // enums whose enumerators become constants
	structs  []string
	indirect bool // another header includes it, and the probe must not
}

// headers is in an order that compiles: NetBSD's headers do not include all
// that they need.
var headers = []header{
	{name: "sys/param.h", macros: `FSCALE|FSHIFT|NODEV|MAXCOMLEN|MAXHOSTNAMELEN|MAXLOGNAME|MAXPATHLEN|PZERO`},
	{name: "sys/types.h", macros: `NODEVMAJOR`},
	{name: "sys/syslimits.h", macros: `.*_MAX|NZERO`, indirect: true},
	{name: "sys/sysctl.h",
		macros: `(CTL|CTLTYPE|CTLFLAG|SYSCTL|KERN|HW|USER|DDBCTL|PROC|EMUL|KI|KVME|EPROC|P|L)_.*|CREATE_BASE`,
		structs: []string{"sysctlnode", "sysctldesc", "clockinfo", "kinfo_proc2", "kinfo_lwp", "kinfo_drivers",
			"kinfo_file", "kinfo_vmentry", "evcnt_sysctl"}},
	{name: "sys/errno.h", macros: `E[A-Z0-9]+`},
	{name: "sys/time.h", structs: []string{"timespec", "timeval"}},
	{name: "sys/resource.h", macros: `RLIM(IT)?_.*`, structs: []string{"loadavg"}},
	{name: "sys/sched.h", macros: `CP_.*|CPUSTATES`},
	{name: "sys/proc.h", macros: `S(IDL|ACTIVE|DYING|STOP|ZOMB|DEAD)`},
	{name: "sys/lwp.h", macros: `LS[A-Z]+|LW_(IDLE|SINTR|SYSTEM)`},
	{name: "sys/vmmeter.h", structs: []string{"vmtotal"}},
	{name: "sys/iostat.h", macros: `IOSTAT.*`, structs: []string{"io_sysctl"}},
	{name: "sys/evcnt.h", macros: `EVCNT_TYPE_.*`},
	{name: "sys/socket.h", macros: `(AF|PF|NET|PCB)_.*|SOCK_(STREAM|DGRAM|RAW|RDM|SEQPACKET|CONN_DGRAM)`,
		structs: []string{"kinfo_pcb"}},
	{name: "sys/un.h", structs: []string{"sockaddr_un"}},
	{name: "sys/gmon.h", macros: `GPROF_.*`},
	{name: "sys/fcntl.h", macros: `FREAD|FWRITE|O_(NONBLOCK|APPEND)`},
	{name: "sys/file.h", macros: `DTYPE_.*`},
	{name: "sys/vnode.h", enums: []string{"vtype"}},
	{name: "sys/mount.h", macros: `VFS_(GENERIC|MAXTYPENUM|CONF|USERMOUNT|MAGICLINKS|TIMESTAMP_PRECISION)`},
	{name: "uvm/uvm_param.h", macros: `VM_.*`},
	{name: "uvm/uvm_extern.h", structs: []string{"uvmexp_sysctl"}},
	{name: "net/if.h", macros: `(IFF|LINK_STATE)_.*|IFNAMSIZ`, structs: []string{"if_data", "if_msghdr", "ifa_msghdr"}},
	{name: "net/if_dl.h", structs: []string{"sockaddr_dl"}},
	{name: "net/if_types.h", macros: `IFT_(OTHER|ETHER|PPP|LOOP|IEEE80211|TUNNEL|L2VLAN|BRIDGE|GIF)`},
	{name: "net/route.h", macros: `(RTM|RTA|RTAX)_.*`},
	{name: "netinet/in.h", macros: `(IPPROTO|IPCTL|CTL)_.*`, structs: []string{"sockaddr_in"}},
	{name: "netinet6/in6.h", macros: `IPV6CTL_.*`, structs: []string{"sockaddr_in6"}, indirect: true},
	{name: "netinet/in_systm.h"},
	{name: "netinet/ip.h"},
	{name: "netinet/ip_var.h"},
	{name: "netinet/ip_icmp.h"},
	{name: "netinet/icmp_var.h", macros: `ICMPCTL_.*`},
	{name: "netinet/icmp6.h", macros: `O?ICMPV6CTL_.*`},
	{name: "netinet/tcp.h"},
	{name: "netinet/tcp_fsm.h", macros: `TCPS_.*|TCP_NSTATES`},
	{name: "netinet/tcp_timer.h"},
	{name: "netinet/tcp_var.h", macros: `TCPCTL_.*`},
	{name: "netinet/udp.h"},
	{name: "netinet/udp_var.h", macros: `UDPCTL_.*`},
	{name: "netinet6/udp6_var.h", macros: `UDP6CTL_.*`},
	{name: "netipsec/ipsec_var.h", macros: `IPSECCTL_.*`},
	{name: machineHeader, macros: `CPU_.*`, structs: []string{"disklist"}},
}

// machineHeader often only includes a file of its name that several ports share.
const machineHeader = "machine/cpu.h"

// unwanted macros match a pattern above but are not numbers, or not sysctl's.
var unwanted = regexp.MustCompile(`^(.*_NAMES|.*_VARIABLES|CPU_(IS)?SUN4.*|CPU_ID_.*)$`)

// descLengths are the values of descr_len on which NEXT_DESCR is tried: every
// remainder, and the longest texts that the kernel reports and stores.
var descLengths = []uint64{1, 2, 3, 4, 5, 6, 7, 8, 9, 12, 13, 16, 17, 255, 256, 257, 1007, 1008, 1009, 1024, 1025, 65535, 65537}
