package dump

import (
	"cmp"
	"regexp"
	"slices"
	"strconv"
	"strings"

	"github.com/nbsysctl/nbsysctl/abi"
	"github.com/nbsysctl/nbsysctl/compat"
	"github.com/nbsysctl/nbsysctl/compat/stock"
	"github.com/nbsysctl/nbsysctl/internal/release"
)

// find returns the first item of a name, or an empty one.
func find(items []*item, name string) *item {
	if i := slices.IndexFunc(items, func(it *item) bool { return it.name == name }); i >= 0 {
		return items[i]
	}
	return &item{}
}

func textOf(items []*item, name string) string { return strings.TrimSpace(find(items, name).text) }

var releaseInVersion = regexp.MustCompile(`^NetBSD (\d\S*)`)

// releaseOf returns the release that a dump names in one of three nodes, or "".
func releaseOf(items []*item) string {
	if name := textOf(items, "kern.osrelease"); name != "" {
		return name
	}
	if match := releaseInVersion.FindStringSubmatch(textOf(items, versionName)); match != nil {
		return match[1]
	}
	if revision, err := strconv.ParseInt(textOf(items, "kern.osrevision"), 0, 64); err == nil {
		return release.ForRevision(revision).Name
	}
	return ""
}

var (
	bigEndianArch = regexp.MustCompile(`eb$|^(m68|powerpc|sparc|hppa|or1k)`)
	wideArch      = regexp.MustCompile(`64|^alpha`)
)

// portOf returns the port that a dump names, or amd64. For a machine that has no
// port here it returns one of the same byte order and width, with a warning.
func portOf(items []*item, warn warnFunc) abi.Port {
	arch, order := find(items, "hw.machine_arch"), find(items, "hw.byteorder")
	if arch.name == "" {
		arch = find(items, "hw.machine")
	}
	name := cmp.Or(strings.TrimSpace(arch.text), "amd64")
	big := bigEndianArch.MatchString(name)
	if number, err := strconv.ParseInt(strings.TrimSpace(order.text), 0, 32); err == nil && (number == 4321 || number == 1234) {
		big = number == 4321
	}
	if port, ok := portNamed(name); ok && port.BigEndian() == big {
		return port
	}
	port, endian := standIn(big, wideArch.MatchString(name)), "little"
	if big {
		endian = "big"
	}
	if arch.name == "" {
		arch, name = order, "this machine"
	}
	warn(arch.line, "there is no %s-endian port for %.40s; %v stands in for it, and structs may differ from the machine's", endian, name, port)
	return port
}

func portNamed(arch string) (abi.Port, bool) {
	switch {
	case arch == "x86_64":
		return abi.AMD64, true
	case arch == "aarch64":
		return abi.ARM64, true
	case strings.HasPrefix(arch, "earm") && strings.HasSuffix(arch, "eb"):
		return abi.ARMEB, true
	case strings.HasPrefix(arch, "earm"):
		return abi.ARM, true
	}
	port, err := abi.ParsePort(arch)
	return port, err == nil
}

func standIn(bigEndian, wide bool) abi.Port {
	switch {
	case bigEndian && wide:
		return abi.SPARC64
	case bigEndian:
		return abi.ARMEB
	case wide:
		return abi.ARM64
	}
	return abi.ARM
}

// stockNodes returns the nodes of a release's stock machine. Types and flags do
// not depend on byte order, so a port that was not recorded takes another's.
func stockNodes(r *release.Release, port abi.Port) []compat.Entry {
	k, err := stock.Boot(stock.Options{Release: r.Name, Port: port})
	if err != nil {
		k = stock.New(stock.Options{Release: r.Name, Port: standIn(false, port.LongSize() == 8)})
	}
	return k.Image().Nodes
}

// knownNodes returns the nodes of the nearest release by name. An item that it
// lacks takes the newest other release's node, without the number.
func knownNodes(items []*item, osrelease string, port abi.Port) map[string]compat.Entry {
	nearest, known := release.Nearest(osrelease), map[string]compat.Entry{}
	for _, e := range stockNodes(nearest, port) {
		known[e.Name] = e
	}
	missing := map[string]bool{}
	for _, it := range items {
		if known[it.name].Name == "" && familiar(it.name) && topOf(it.name) != "user" {
			missing[it.name] = true
		}
	}
	for _, r := range slices.Backward(release.All) {
		if r.Name == nearest.Name || len(missing) == 0 {
			continue
		}
		for _, e := range stockNodes(r, port) {
			if missing[e.Name] {
				e.MIB = nil
				known[e.Name] = e
				delete(missing, e.Name)
			}
		}
	}
	return known
}
