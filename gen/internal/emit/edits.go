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
