package emit

import (
	"fmt"
	"strings"
)

// An edit makes a member of a struct more useful in Go than its literal form.
type edit struct {
	rename  string // the Go name
	bytes   bool   // an array of its bytes, in the kernel's order
	network bool   // an integer that is big-endian on every port
	inline  string // a struct whose members, less this prefix, join the parent's
	tail    bool   // more data starts here; adds a method for its offset
	padding bool   // it has no field, like a member whose name starts with "_"
	comment string
}

// A structSpec says how one C struct appears in Go.
type structSpec struct {
	name   string
	prefix string // dropped from the members' names
	doc    string // ends the sentence "X is struct x, ..."
	edits  map[string]edit
}

// structs lists the structs that get codecs. An edit that names no member is
// an error.
var structs = []structSpec{
	{"timespec", "tv_", "the value of kern.boottime", nil},
	{"timeval", "tv_", "a time in seconds and microseconds", nil},
	{"clockinfo", "", "the value of kern.clockrate", nil},
	{"loadavg", "", "the value of vm.loadavg", nil},
	{"vmtotal", "t_", "the value of vm.vmmeter", nil},
	{"uvmexp_sysctl", "", "the value of vm.uvmexp2", nil},
	{"kinfo_proc2", "p_", "a row of kern.proc2", nil},
	{"kinfo_lwp", "l_", "a row of kern.lwp", nil},
	{"kinfo_file", "ki_", "a row of kern.file2", nil},
	{"kinfo_vmentry", "kve_", "a row of vm.proc", nil},
	{"kinfo_drivers", "d_", "a row of kern.drivers", nil},
	{"kinfo_pcb", "ki_", "a row of a protocol's pcblist", map[string]edit{
		"ki_s": {rename: "Src", comment: "the local address, an encoded sockaddr"},
		"ki_d": {rename: "Dst", comment: "the peer's address, an encoded sockaddr"},
	}},
	{"io_sysctl", "", "a row of hw.iostats", nil},
	{"evcnt_sysctl", "ev_", "the head of a row of kern.evcnt", map[string]edit{
		"ev_strings": {tail: true},
	}},
	{"if_data", "ifi_", "an interface's counters", nil},
	{"if_msghdr", "ifm_", "the head of an RTM_IFINFO message", nil},
	{"ifa_msghdr", "ifam_", "the head of an RTM_NEWADDR message", nil},
	{"rt_metrics", "rmx_", "a route's metrics", nil},
	{"rt_msghdr", "rtm_", "the head of an RTM_GET message: a route or a neighbour", nil},
	{"rtstat", "rts_", "the value of net.rtable.stats", nil},
	{"sockaddr_dl", "sdl_", "a link-level address", map[string]edit{
		"sdl_addr": {inline: "dl_"},
	}},
	{"sockaddr_in", "sin_", "an IPv4 address", map[string]edit{
		"sin_port": {network: true, comment: "the number itself; the codec applies network byte order"},
		"sin_addr": {bytes: true},
	}},
	{"sockaddr_in6", "sin6_", "an IPv6 address", map[string]edit{
		"sin6_port":     {network: true, comment: "the number itself; the codec applies network byte order"},
		"sin6_flowinfo": {network: true, comment: "likewise"},
	}},
	{"sockaddr_un", "sun_", "a local socket's address", nil},
	{"in6_addrpolicy", "", "a row of net.inet6.ip6.addctlpolicy", nil},
	{"ether_multi_sysctl", "enm_", "a row of net.ether.multicast", nil},
	{"bpf_stat", "bs_", "the value of net.bpf.stats", map[string]edit{"bs_padding": {padding: true}}},
	{"bpf_d_ext", "bde_", "a row of net.bpf.peers", nil},
	{"uvmexp", "", "the value of vm.uvmexp, which vm.uvmexp2 replaces", nil},
	{"pool_sysctl", "pr_", "a row of kern.pool", nil},
	{"mbstat", "m_", "the value of kern.mbuf.stats", nil},
	{"nchstats", "ncs_", "the value of vfs.namecache_stats", map[string]edit{"ncs_2passes": {rename: "Twopasses"}}},
	{"hashstat_sysctl", "hash_", "a row of kern.hashstat", nil},
	{"buf_sysctl", "b_", "a row of kern.buf", nil},
	{"ntptimeval", "", "the value of kern.ntptime", nil},
	{"timex", "", "the answer to [CallNtpAdjtime]", nil},
	{"statvfs", "f_", "a mounted file system, in the answer to [CallGetvfsstat]", map[string]edit{"f_spare": {padding: true}}},
	{"statvfs90", "f_", "the names in NetBSD 9's shorter struct statvfs, whose numbers lie as in [Statvfs]", nil},
	{"swapent", "se_", "a swap device, in the answer to [CallSwapctl]", nil},
	{"cpustate", "cs_", "a CPU, in the answer to [CallCpuctl]", map[string]edit{
		"cs_unused": {padding: true}, "cs_name": {padding: true}, "cs_reserved": {padding: true},
	}},
	{"utmpx", "ut_", "a record in the answer to [CallUtmpx]", map[string]edit{
		"ut_exit": {inline: "e_"}, "ut_ss": {bytes: true, comment: "the other host's address, an encoded sockaddr"}, "ut_pad": {padding: true},
	}},
	{"nfsstats", "", "the value of vfs.nfs.nfsstats", nil},
	{"intrio_list", "il_", "the head of kern.intr.list", nil},
	{"intrio_list_line", "ill_", "a row of kern.intr.list", map[string]edit{
		"ill_cpu": {tail: true, comment: "the first of the list's Ncpus"},
	}},
	{"intrio_list_line_cpu", "illc_", "one CPU's part of an interrupt", nil},
	{"intrio_set", "", "the value of kern.intr.affinity, intr and nointr", nil},
	{"ipc_perm_sysctl", "", "the owner and mode of a System V object", map[string]edit{
		"_key": {rename: "Key"}, "_seq": {rename: "Seq"}, "pad": {padding: true},
	}},
	{"msginfo", "", "the limits of System V message queues", nil},
	{"msgid_ds_sysctl", "msg_", "a System V message queue", map[string]edit{
		"_msg_cbytes": {rename: "Cbytes"}, "pad": {padding: true},
	}},
	{"msg_sysctl_info", "", "the reply to KERN_SYSVIPC_MSG_INFO", map[string]edit{
		"msgids": {tail: true, comment: "the first of Msginfo.Msgmni"},
	}},
	{"seminfo", "", "the limits of System V semaphores", nil},
	{"semid_ds_sysctl", "sem_", "a set of System V semaphores", map[string]edit{
		"pad2": {padding: true}, "pad3": {padding: true},
	}},
	{"sem_sysctl_info", "", "the reply to KERN_SYSVIPC_SEM_INFO", map[string]edit{
		"semids": {tail: true, comment: "the first of Seminfo.Semmni"},
	}},
	{"shminfo", "", "the limits of System V shared memory", nil},
	{"shmid_ds_sysctl", "shm_", "a segment of System V shared memory", nil},
	{"shm_sysctl_info", "", "the reply to KERN_SYSVIPC_SHM_INFO", map[string]edit{
		"shmids": {tail: true, comment: "the first of Shminfo.Shmmni"},
	}},
	{"aarch64_sysctl_cpu_id", "ac_", "the value of machdep.cpuN.cpu_id on arm64", map[string]edit{"ac_pad": {padding: true}}},
	{"disklist", "dl_", "the value of machdep.diskinfo on x86", map[string]edit{
		"dl_nativedisks": {tail: true, comment: "the first of Nnativedisks"},
	}},
	{"biosdisk_info", "bi_", "a disk that the BIOS knows", nil},
	{"nativedisk_info", "ni_", "a disk that the kernel knows", nil},
}

// typeName turns kinfo_proc2 into KinfoProc2.
func typeName(cName string) string {
	var b strings.Builder
	for word := range strings.SplitSeq(cName, "_") {
		b.WriteString(capitalize(word))
	}
	return b.String()
}

// fieldName turns p_vm_rssize into Vm_rssize, as x/sys does.
func fieldName(cName, prefix string) (string, error) {
	rest, ok := strings.CutPrefix(cName, prefix)
	name := capitalize(strings.TrimLeft(rest, "_"))
	switch {
	case !ok || name == "":
		return "", fmt.Errorf("want a name that starts with %q", prefix)
	case name == "Size" || name == "Decode" || name == "Encode":
		return name + "_", nil
	}
	return name, nil
}

func capitalize(s string) string {
	if s == "" {
		return ""
	}
	return strings.ToUpper(s[:1]) + s[1:]
}
