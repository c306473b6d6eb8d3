package vet

import (
	"math/big"
	"regexp"
	"slices"
	"strings"

	"github.com/nbsysctl/nbsysctl/gen"
)

// goTypes and goConstants are the names of packages syscall and x/sys/unix that do
// not follow C's. Other code copies them, and "go mod vendor" leaves out the
// input to cgo -godefs that explains them.
var (
	goTypes = map[string]string{ // by foldType, without "Raw"
		"sockaddrinet": "struct sockaddr_in", "sockaddrinet4": "struct sockaddr_in", "sockaddrinet6": "struct sockaddr_in6",
		"sockaddrunix": "struct sockaddr_un", "sockaddrdatalink": "struct sockaddr_dl",
		"inet4pktinfo": "struct in_pktinfo", "inetpktinfo": "struct in_pktinfo", "inet6pktinfo": "struct in6_pktinfo",
		"ipv6mtuinfo": "struct ip6_mtuinfo", "icmpv6filter": "struct icmp6_filter", "uvmexp": "struct uvmexp_sysctl",
	}
	goSizes     = map[string]string{"ptr": "void *", "short": "short", "int": "int", "long": "long", "longlong": "long long"}
	goConstants = map[string]string{
		"PathMax": "PATH_MAX", "pathMax": "PATH_MAX",
		"PTRACE_TRACEME": "PT_TRACE_ME", "PTRACE_CONT": "PT_CONTINUE", "PTRACE_KILL": "PT_KILL",
	}
)

// typesNamed returns the C structs and unions that a Go type of this name may copy.
func (h *headers) typesNamed(goName string) []string {
	var names []string
	key := foldType(strings.TrimPrefix(strings.TrimPrefix(goName, "Raw"), "raw"))
	if name := goTypes[key]; h.types[name] != nil {
		names = append(names, name)
	}
	// Go's runtime writes stack_t as stackt.
	for _, key := range []string{key, foldType(goName), strings.TrimSuffix(key, "t")} {
		for _, name := range h.folded[key] {
			if !slices.Contains(names, name) {
				names = append(names, name)
			}
		}
	}
	return names
}

var (
	sizeofName = regexp.MustCompile(`^_?[Ss]ize[Oo]f_?(\w+)$`)

	// privatePrefix keeps a name from being exported: _EINTR, sysIP_TOS.
	privatePrefix = regexp.MustCompile(`^(_|sys)[A-Z]`)
)

// constantsNamed returns the C constants that a Go constant of this name may copy.
// For a system call that only old programs have, there are none but old ones.
func (h *headers) constantsNamed(goName string) (current, old []gen.Constant) {
	names := []string{goName}
	if m := privatePrefix.FindStringSubmatch(goName); m != nil {
		names = append(names, goName[len(m[1]):])
		if m[1] == "sys" {
			names = append(names, "SYS_"+names[1])
		}
	}
	for _, name := range names {
		if call, ok := strings.CutPrefix(name, "SYS_"); ok && len(h.calls[call])+len(h.oldCalls[call]) > 0 {
			return h.calls[call], h.oldCalls[call]
		}
		if cs := h.constants[name]; cs != nil {
			return cs, nil
		}
	}
	switch {
	case strings.HasPrefix(goName, "FADV_"):
		return h.constants["POSIX_"+goName], nil
	case strings.HasPrefix(goName, "SC_"), strings.HasPrefix(goName, "PC_"):
		return h.constants["_"+goName], nil
	}
	return h.constants[goConstants[goName]], nil
}

// hiddenOld has the old names that only the kernel's own headers define, by the
// current name. An ioctl's value holds its argument's size, which can differ between
// ports, so some are given as a distance from the current value.
var hiddenOld = map[string]struct {
	name         string
	value, below int64
}{
	"SCM_CREDS":     {name: "SCM_OCREDS", value: 0x4},
	"SCM_TIMESTAMP": {name: "SCM_OTIMESTAMP", value: 0x2},
	"SO_TIMESTAMP":  {name: "SO_OTIMESTAMP", value: 0x400},
	"SO_SNDTIMEO":   {name: "SO_OSNDTIMEO", value: 0x1005},
	"SO_RCVTIMEO":   {name: "SO_ORCVTIMEO", value: 0x1006},
	"TIOCPTMGET":    {name: "COMPAT_60_TIOCPTMGET", value: 0x40287446},
	"TIOCPTSNAME":   {name: "COMPAT_60_TIOCPTSNAME", value: 0x40287448},
	"SIOCGIFMEDIA":  {name: "SIOCGIFMEDIA_80", below: 2},
	"SIOCSIFMEDIA":  {name: "SIOCSIFMEDIA_80", below: 2},
}

// hiddenOldName returns the name in hiddenOld that c has with this value, or "".
func hiddenOldName(c gen.Constant, value *big.Int) string {
	old := hiddenOld[c.Name]
	if old.below != 0 {
		old.value = c.Value().Int64() - old.below
	}
	if value.Cmp(big.NewInt(old.value)) != 0 {
		return ""
	}
	return old.name
}

// oldConstants returns the constants under whose names NetBSD may keep what c once
// was: RTM_ONEWADDR, NET_RT_OOIFLIST, BIOCGSTATSOLD, SWAP_STATS50.
func (h *headers) oldConstants(c gen.Constant) []gen.Constant {
	var old []gen.Constant
	if call, ok := strings.CutPrefix(c.Name, "SYS_"); ok {
		if m := versionedCall.FindStringSubmatch(call); m != nil {
			call = m[1]
		}
		return h.oldCalls[strings.ToUpper(call)]
	}
	for i := range len(c.Name) + 1 {
		// An ioctl's name has no underscores to show where its words start.
		if i == 0 || i == len(c.Name) || c.Name[i-1] == '_' || c.Ioctl {
			for _, mark := range []string{"O", "OO", "OOO", "OOOO", "OLD", "OLD_", "_OLD"} {
				old = append(old, h.constants[c.Name[:i]+mark+c.Name[i:]]...)
			}
		}
	}
	for _, release := range []string{"13", "30", "43", "50", "60", "70", "80", "90", "100", "110"} {
		old = slices.Concat(old, h.constants["COMPAT_"+release+"_"+c.Name], h.constants[c.Name+"_"+release])
		if last := c.Name[len(c.Name)-1]; last > '9' && len(c.Name) > 4 { // B50 is not an old B
			old = append(old, h.constants[c.Name+release]...)
		}
	}
	return slices.DeleteFunc(old, func(o gen.Constant) bool { return o.Header != c.Header })
}
