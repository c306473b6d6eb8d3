package probe

import (
	"regexp"
	"slices"
)

// A header is a file that the probe includes, and what it takes from it. Only
// names stand here; every number comes from the compiler.
type header struct {
	name     string
	macros   string   // a regular expression for whole names
	enums    []string // enums whose enumerators become constants
	structs  []string
	declares string // C for a struct that no installed header has
	indirect bool   // another header includes it, and the probe must not
	port     string // the only port that has it, if not all do
}

// headers is in an order that compiles: NetBSD's headers do not include all
// that they need.
var headers = []header{
	{name: "sys/param.h", macros: `DEV_BSIZE|FSCALE|FSHIFT|NODEV|MAXCOMLEN|MAXHOSTNAMELEN|MAXLOGNAME|MAXPATHLEN|PZERO`},
	{name: "sys/types.h", macros: `NODEVMAJOR`},
	{name: "sys/syslimits.h", macros: `.*_MAX|NZERO`, indirect: true},
	{name: "sys/sysctl.h",
		macros: `(CTL|CTLTYPE|CTLFLAG|SYSCTL|KERN|HW|USER|DDBCTL|PROC|EMUL|KI|KVME|EPROC|P|L)_.*|CREATE_BASE`,
		structs: []string{"sysctlnode", "sysctldesc", "clockinfo", "kinfo_proc2", "kinfo_lwp", "kinfo_drivers",
			"kinfo_file", "kinfo_vmentry", "evcnt_sysctl", "buf_sysctl", "hashstat_sysctl"}},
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
		structs: []string{"kinfo_pcb", "sockaddr_storage"}},
	{name: "sys/un.h", structs: []string{"sockaddr_un"}},
	{name: "sys/gmon.h", macros: `GPROF_.*`, structs: []string{"gmonparam"}},
	{name: "sys/fcntl.h", macros: `FREAD|FWRITE|O_(NONBLOCK|APPEND)`},
	{name: "sys/file.h", macros: `DTYPE_.*`},
	{name: "sys/vnode.h", enums: []string{"vtype"}},
	{name: "sys/mount.h", macros: `VFS_(GENERIC|MAXTYPENUM|CONF|USERMOUNT|MAGICLINKS|TIMESTAMP_PRECISION)`},
	{name: "sys/fstypes.h", macros: `MNT_.*`, indirect: true},
	{name: "sys/statvfs.h", macros: `ST_(NO)?WAIT`, structs: []string{"statvfs", "statvfs90"}, declares: statvfs90},
	{name: "sys/swap.h", macros: `SWAP_(NSWAP|STATS|ON|OFF)|SWF_.*`, structs: []string{"swapent"}},
	{name: "sys/cpuio.h", macros: `IOC_CPU_([GS]ETSTATE|MAPID)`, structs: []string{"cpustate"}},
	{name: "prop/plistref.h"},
	{name: "sys/envsys.h", macros: `ENVSYS_GETDICTIONARY`},
	{name: "sys/syscall.h", macros: `SYS_(swapctl|ntp_adjtime|__(getvfsstat|statvfs1)90|compat_90_(getvfsstat|statvfs1))`},
	{name: "utmpx.h", macros: `(INIT|LOGIN|USER|DEAD)_PROCESS|SIGNATURE`, structs: []string{"utmpx"}},
	{name: "uvm/uvm_param.h", macros: `VM_.*`},
	{name: "uvm/uvm_extern.h", structs: []string{"uvmexp_sysctl", "uvmexp"}},
	{name: "sys/pool.h", structs: []string{"pool_sysctl"}},
	{name: "sys/mbuf.h", macros: `(MT|MBUF)_.*`, structs: []string{"mbstat", "mowner_user"}},
	{name: "sys/namei.h", structs: []string{"nchstats"}},
	{name: "sys/buf.h", macros: `B[CO]_.*|B_(READ|WRITE|ASYNC|COWDONE|GATHERED|LOCKED|PHYS|RAW|DEVPRIVATE|MEDIA_(FUA|DPO))`},
	{name: "sys/timex.h", macros: `(TIME|STA|MOD)_.*`, structs: []string{"ntptimeval", "timex"}},
	{name: "sys/ipc.h", macros: `IPC_(R|W|M|PRIVATE)`, structs: []string{"ipc_perm_sysctl"}},
	{name: "sys/msg.h", structs: []string{"msg_sysctl_info"}},
	{name: "sys/sem.h", macros: `SEM_ALLOC`, structs: []string{"sem_sysctl_info"}},
	{name: "sys/shm.h", structs: []string{"shm_sysctl_info"}},
	{name: "sys/intr.h", macros: `INTRIDBUF|INTRDEVNAMEBUF`},
	{name: "sys/intrio.h", macros: `INTRIO_.*`, structs: []string{"intrio_list", "intrio_list_line", "intrio_set"}},
	{name: "dev/ccdvar.h", structs: []string{"ccddiskinfo"}},
	{name: "nfs/rpcv2.h"},
	{name: "nfs/nfsproto.h", macros: `NFSPROC_.*|NFS_NPROCS`},
	{name: "nfs/nfs.h", macros: `NFS_(NFSSTATS|IOTHREADS)|NFSSTATS_NPROCS`, structs: []string{"nfsstats"}},
	{name: "net/if.h", macros: `(IFF|LINK_STATE)_.*|IFNAMSIZ`, structs: []string{"if_data", "if_msghdr", "ifa_msghdr"}},
	{name: "net/if_dl.h", structs: []string{"sockaddr_dl"}},
	{name: "net/if_types.h", macros: `IFT_(OTHER|ETHER|PPP|LOOP|IEEE80211|TUNNEL|L2VLAN|BRIDGE|GIF)`},
	{name: "net/route.h", macros: `(RTM|RTA|RTAX|RTF|RTV)_.*`, structs: []string{"rt_msghdr", "rtstat"}},
	{name: "net/if_arp.h", macros: stats},
	{name: "net/if_ether.h", structs: []string{"ether_multi_sysctl"}},
	{name: "net/bpf.h", macros: `BPF_D_.*`, structs: []string{"bpf_stat"}},
	{name: "net/bpfdesc.h", macros: `BPF_(IDLE|WAITING|TIMED_OUT)`, structs: []string{"bpf_d_ext"}},
	{name: "net/pfkeyv2.h", macros: `SADB_.ALG_STATS_NUM|SADB_(X_)?EXT_.*`,
		structs: []string{"sadb_msg", "sadb_ext", "sadb_sa", "sadb_lifetime", "sadb_address", "sadb_key", "sadb_x_sa2",
			"sadb_x_policy", "sadb_x_ipsecrequest", "sadb_x_nat_t_type", "sadb_x_nat_t_port", "sadb_x_nat_t_frag"}},
	{name: "net80211/ieee80211.h"},
	{name: "net80211/ieee80211_sysctl.h", structs: []string{"ieee80211_node_sysctl"}},
	{name: "netinet/in.h", macros: `(IPPROTO|IPCTL|CTL)_.*`, structs: []string{"sockaddr_in"}},
	{name: "netinet6/in6.h", macros: `IPV6CTL_.*`, structs: []string{"sockaddr_in6"}, indirect: true},
	{name: "netinet/in_systm.h"},
	{name: "netinet/ip.h"},
	{name: "netinet/in_var.h", macros: `IN_IFF_.*`},
	{name: "netinet/if_inarp.h", macros: `SIN_PROXY`, structs: []string{"sockaddr_inarp"}},
	{name: "netinet/ip_var.h", macros: stats},
	{name: "netinet/igmp_var.h", macros: stats},
	{name: "netinet/ip_carp.h", macros: `CARPCTL_.*|` + stats},
	{name: "netinet/ip6.h"},
	{name: "netinet6/in6_var.h", macros: `IN6_IFF_.*`, structs: []string{"in6_addrpolicy"}},
	{name: "netinet6/ip6_var.h", macros: stats},
	{name: "netinet6/raw_ip6.h", macros: `RAW6CTL_.*|` + stats},
	{name: "netinet6/pim6_var.h", macros: `PIM6CTL_.*|` + stats},
	{name: "netinet/ip_icmp.h",
		macros: `ICMP_(ECHO(REPLY)?|UNREACH|SOURCEQUENCH|REDIRECT|ROUTER(ADVERT|SOLICIT)|TIMXCEED|PARAMPROB|` +
			`TSTAMP(REPLY)?|IREQ(REPLY)?|MASKRE(Q|PLY)|MAXTYPE|NTYPES)`},
	{name: "netinet/icmp_var.h", macros: `ICMPCTL_.*|` + stats},
	{name: "netinet/icmp6.h",
		macros: `O?ICMPV6CTL_.*|ICMP6_(ERRSTAT_.*|DST_UNREACH|PACKET_TOO_BIG|TIME_EXCEEDED|PARAM_PROB|ECHO_RE(QUEST|PLY))|` +
			`ND_((ROUTER|NEIGHBOR)_(SOLICIT|ADVERT)|REDIRECT)|MLD(V2)?_LISTENER_(QUERY|REPORT|DONE)|` + stats},
	{name: "netinet/tcp.h"},
	{name: "netinet/tcp_fsm.h", macros: `TCPS_.*|TCP_NSTATES`},
	{name: "netinet/tcp_timer.h"},
	{name: "netinet/tcp_var.h", macros: `TCPCTL_.*|` + stats},
	{name: "netinet/udp.h"},
	{name: "netinet/udp_var.h", macros: `UDPCTL_.*|` + stats},
	{name: "netinet6/udp6_var.h", macros: `UDP6CTL_.*|` + stats},
	{name: "netipsec/ipsec_var.h", macros: `IPSECCTL_.*|` + stats},
	{name: "netipsec/ah_var.h", macros: stats},
	{name: "netipsec/esp_var.h", macros: stats},
	{name: "netipsec/ipcomp_var.h", macros: stats},
	{name: "netipsec/ipip_var.h", macros: stats},
	{name: "netipsec/keysock.h", macros: stats},
	{name: "netatalk/at.h"},
	{name: "netatalk/ddp_var.h", macros: stats},
	{name: machineHeader, macros: `CPU_.*`, structs: []string{"disklist"}},
	{name: "aarch64/armreg.h", structs: []string{"aarch64_sysctl_cpu_id"}, port: "arm64"},
}

// statvfs90 is struct statvfs as NetBSD 9 has it. The two are the same up to f_owner.
const statvfs90 = `struct statvfs90 {
	_Alignas(struct statvfs) char _same[__builtin_offsetof(struct statvfs, f_owner) + sizeof(uid_t)];
	uint32_t _spare[4];
	char f_fstypename[_VFS_NAMELEN], f_mntonname[_VFS_MNAMELEN], f_mntfromname[_VFS_MNAMELEN];
};
`

// stats are the indices and the length of a protocol's array of counters.
const stats = `[A-Z0-9]+_(STAT_.*|NSTATS)`

// headersOf returns the headers that a port has.
func headersOf(port string) []header {
	return slices.DeleteFunc(slices.Clone(headers), func(h header) bool { return h.port != "" && h.port != port })
}

// machineHeader often only includes a file of its name that several ports share.
const machineHeader = "machine/cpu.h"

// unwanted macros match a pattern above but are not numbers, or not sysctl's.
var unwanted = regexp.MustCompile(`^(.*_NAMES|.*_VARIABLES|CPU_(IS)?SUN4.*|CPU_ID_.*|MNT_.*(_FLAGS|MASK)|STA_FMT)$`)

// descLengths are the values of descr_len on which NEXT_DESCR is tried: every
// remainder, and the longest texts that the kernel reports and stores.
var descLengths = []uint64{1, 2, 3, 4, 5, 6, 7, 8, 9, 12, 13, 16, 17, 255, 256, 257, 1007, 1008, 1009, 1024, 1025, 65535, 65537}
