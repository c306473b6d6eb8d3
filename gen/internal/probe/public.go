package probe

import (
	"cmp"
	"io/fs"
	"os"
	"regexp"
	"slices"
	"strings"
)

// prelude is what NetBSD's other headers take for granted. It must compile.
var prelude = []string{
	"sys/param.h", "sys/types.h", "sys/time.h", "sys/ioctl.h", "sys/socket.h", "sys/queue.h", "sys/mount.h",
	"stdbool.h", "stddef.h", "stdint.h", "stdio.h", "string.h",
	"net/if.h", "net/if_ether.h", "net/route.h", "netinet/in.h", "netinet/in_systm.h", "netinet/ip.h", "netinet/ip6.h",
	"netinet/ip_icmp.h", "netinet/icmp6.h", "netinet/ip_var.h", "netinet/tcp.h", "netinet/udp.h",
}

// public matches the headers of the whole interface. They are included in this
// order, so that where two define one name, the more general one comes first.
var public = []*regexp.Regexp{
	regexp.MustCompile(`^sys/`),
	regexp.MustCompile(`^(` + libc + `)\.h$`),
	regexp.MustCompile(`^(uvm/uvm_(param|extern)|machine/(cpu|mcontext|ptrace|reg|sysarch|vmparam))\.h$`),
	regexp.MustCompile(`^net(80211|atalk|bt|can|inet6?|ipsec|mpls)?/`),
	regexp.MustCompile(`^(ufs|fs|miscfs|isofs|msdosfs|nfs)/(.*/)?(\w*mount|\w*_args|tmpfs|ptyfs|null|union|procfs|nfs|nfsproto|rpcv2)\.h$`),
	regexp.MustCompile(`^(dev|crypto)/`),
}

// libc lists the headers of libc whose numbers and structs reach the kernel, a
// file that the system writes, or a C function that Go programs call.
const libc = `aio|dirent|dlfcn|grp|ifaddrs|limits|lwp|mqueue|netdb|pthread|pwd|sched|semaphore|signal|spawn|stdlib|` +
	`termios|time|ucontext|unistd|utime|utmp|utmpx`

// private matches the headers that are no interface of NetBSD's, or only repeat
// one: lists of products, PCI's registers, libraries, and what is for other ports or
// systems.
var private = regexp.MustCompile(`^(dev/pci/(pcidevs.*|pcireg|tgareg)|net/zlib|math|(sys/)?lua.*|netinet/ip_compat|` +
	`sys/(cdefs_.*|syscallargs|elfdefinitions|exec_ecoff|float_ieee754))\.h$`)

// parts matches the headers that only other headers may include.
var parts = regexp.MustCompile(`^sys/common_`)

// publicHeaders returns the names of the public headers in include directories, and
// of the sysctl interface's.
func publicHeaders(dirs []string, port string) ([]string, error) {
	var names []string
	for _, h := range headersOf(port) {
		if !h.indirect {
			names = append(names, h.name)
		}
	}
	for _, dir := range dirs {
		// An installed machine/ is a symbolic link, which a walk enters only at its start.
		for _, top := range []string{".", "machine"} {
			err := fs.WalkDir(os.DirFS(dir), top, func(name string, _ fs.DirEntry, err error) error {
				if strings.HasSuffix(name, ".h") && rank(name) < len(public) && !private.MatchString(name) && !parts.MatchString(name) {
					names = append(names, name)
				}
				return err
			})
			if err != nil && !os.IsNotExist(err) {
				return nil, err
			}
		}
	}
	// A source tree has the hypervisor's headers for every port.
	names = slices.DeleteFunc(names, func(name string) bool { return port != "amd64" && strings.HasPrefix(name, "dev/nvmm/") })
	slices.SortFunc(names, compareHeaders)
	return slices.Compact(names), nil
}

func rank(header string) int {
	if i := slices.IndexFunc(public, func(re *regexp.Regexp) bool { return re.MatchString(header) }); i >= 0 {
		return i
	}
	return len(public)
}

func compareHeaders(a, b string) int { return cmp.Or(rank(a)-rank(b), strings.Compare(a, b)) }
