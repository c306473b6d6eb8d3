package rule

import (
	"path"
	"slices"
	"strings"

	"github.com/nbsysctl/nbsysctl/internal/release"
)

// additions match the nodes that a driver or a module brings, with all below
// them. A * stands for any text in one part, and a final dot marks a parent.
var additions = []string{
	"hw.*.", "hw.*.*[0-9].", "hw.acpi.*.", "hw.acpi.debug*", "hw.acpi.wake.*", "hw.acpi.power.*",
	"machdep.*.", "machdep.cpufreq.*.", "machdep.speedstep_state", "machdep.tm_longrun_*", "machdep.lcd_blink",
	"kern.ccd.", "kern.dtrace.", "kern.lua.",
	"vfs.autofs.", "vfs.cd9660.", "vfs.coda.", "vfs.ffs.", "vfs.lfs.", "vfs.nfs.", "vfs.udf.", "vfs.ufs.", "vfs.ulfs.", "vfs.wapbl.",
	"vfs.zfs.", "vfs.zfs_arc.", "kstat.",
	"net.atalk.", "net.bluetooth.", "net.bpf.", "net.gif.", "net.l2tp.", "net.lagg.", "net.mpls.", "net.pppoe.", "net.wg.",
	"net.inet.accf.*.", "net.inet.pfsync.", "net.interfaces.*.", "net.link.ieee80211.", "net.link.tap.*",
	"net.*[0-3].", // a wireless interface; higher units would take in Linux's net.ipv4
	"emul.*.", "security.models.*.", "debug.*.", "vendor.*",
}

// Added tells whether hardware or a module could add a name of which a tree has
// only the first parts. It also tells whether that is known of this very name,
// and not just of any in its place, which may be a misspelling.
func Added(parts []string, resolved int) (added, byName bool) {
	for _, pattern := range additions {
		pattern, parent := strings.CutSuffix(pattern, ".")
		depth := strings.Count(pattern, ".") + 1
		if depth != resolved+1 || depth > len(parts) || parent && depth == len(parts) {
			continue
		}
		if matches(pattern, strings.Join(parts[:depth], ".")) {
			added, byName = true, byName || !strings.Contains(pattern, "*")
		}
	}
	return added, byName
}

// matches is for the patterns of this package, which are well-formed.
func matches(pattern, name string) bool {
	matched, _ := path.Match(pattern, name)
	return matched
}

// A Hardware is something of a machine that decides the answer to a write.
type Hardware struct {
	Words string // "memory"
	Node  string // the one that tells of it

	decides func(number int64) bool
}

// DecidedBy returns the hardware on which it depends whether a node takes a
// number, or nil. For a node that is no number, give 0.
func DecidedBy(rel *release.Release, name string, number int64) *Hardware {
	own, _ := asCurrentProcess(name)
	if r := For(rel, own); r != nil && r.hardware != nil && r.hardware.decides(number) {
		return r.hardware
	}
	return nil
}

// byMemory marks the numbers that one machine takes and another refuses, for its memory.
func byMemory(low, high int64) part {
	return func(r *Rule) {
		r.hardware = &Hardware{"memory", "hw.physmem64", func(number int64) bool { return number >= low && number <= high }}
	}
}

// byHardware marks a node all of whose answers follow from what a sibling tells of.
func byHardware(words, sibling string) part {
	return func(r *Rule) { r.hardware = &Hardware{words, r.sibling(sibling), func(int64) bool { return true }} }
}

// sizedByMachine match the settings whose default a kernel derives from the
// memory, the hardware or its configuration. nbvm turns the heartbeat off.
var sizedByMachine = []string{
	"kern.maxvnodes", "kern.maxlwp", "kern.mbuf.nmbclusters", "kern.ipc.shmmax*", "kern.timecounter.hardware",
	"kern.heartbeat.max_period", "vm.bufmem_*water", "vfs.*.dirhash.maxmem", "machdep.*mitigated", "machdep.fpu_eager",
}

// SizedByMachine tells whether a setting can differ between machines that nobody has tuned.
func SizedByMachine(name string) bool {
	return slices.ContainsFunc(sizedByMachine, func(pattern string) bool { return matches(pattern, name) })
}
