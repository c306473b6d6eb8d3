package dump

import (
	"cmp"
	"encoding/hex"
	"fmt"
	"regexp"
	"slices"
	"strconv"
	"strings"

	"github.com/nbsysctl/nbsysctl/abi"
	"github.com/nbsysctl/nbsysctl/compat"
	"github.com/nbsysctl/nbsysctl/compat/stock"
	"github.com/nbsysctl/nbsysctl/internal/release"
	"github.com/nbsysctl/nbsysctl/internal/scalar"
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

// releaseOf returns the release that a dump names in one of three nodes, or
// else the newest.
func releaseOf(items []*item) string {
	if name := textOf(items, "kern.osrelease"); name != "" {
		return name
	}
	if match := releaseInVersion.FindStringSubmatch(textOf(items, versionName)); match != nil {
		return match[1]
	}
	if revision, err := strconv.ParseInt(textOf(items, "kern.osrevision"), 0, 64); err == nil {
		return nameOfRevision(revision)
	}
	return release.Newest().Name
}

// nameOfRevision returns the kern.osrelease that goes with a kern.osrevision.
func nameOfRevision(revision int64) string {
	name := fmt.Sprintf("%d.%d", revision/100_000_000, revision/1_000_000%100)
	if patch := revision / 100 % 10_000; patch != 0 {
		name += fmt.Sprintf(".%d", patch)
	}
	return name
}

var otherSystem = regexp.MustCompile(`^(\w+BSD|DragonFly|Darwin|Linux|Minix|Bitrig)\b`)

// otherSystems tell a dump that is not NetBSD's by the value of one node.
var otherSystems = []struct {
	name  string
	value *regexp.Regexp
}{
	{"kern.ostype", otherSystem},
	{"kernel.ostype", otherSystem},
	{versionName, otherSystem},
	{"kern.osrelease", regexp.MustCompile(`^[\d.]+-(RELEASE|STABLE|CURRENT|DEVELOPMENT|PRERELEASE|ALPHA|BETA|RC)`)},
	{"kernel.osrelease", regexp.MustCompile(`^\d+\.\d+\.\d+`)},
}

// checkSystem refuses another system's dump, whose nodes only share some names with ours.
func checkSystem(items []*item) error {
	for _, other := range otherSystems {
		text := textOf(items, other.name)
		if raw, err := hex.DecodeString(text); err == nil {
			text = scalar.Text(raw) // it is from sysctl -x
		}
		if other.value.MatchString(text) && !strings.HasPrefix(text, "NetBSD") {
			first, _, _ := strings.Cut(text, "\n")
			return &lineError{find(items, other.name).line, fmt.Errorf("the dump is not NetBSD's: %s is %.60q", other.name, first)}
		}
	}
	return nil
}

var (
	bigEndianArch = regexp.MustCompile(`eb$|^(m68|powerpc|sparc|hppa|or1k)`)
	wideArch      = regexp.MustCompile(`64|^alpha`)
)

// portOf returns the port that a dump names, or amd64. For a machine that has no
// port here it returns one of the same byte order and width, with a warning.
func portOf(items []*item, warn warnFunc) abi.Port {
	arch, order := archOf(items, warn), find(items, "hw.byteorder")
	name := cmp.Or(arch.text, "amd64")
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
		arch, name = *order, "this machine"
	}
	warn(arch.line, "there is no %s-endian port for %.40s; %v stands in for it, and structs may differ from the machine's", endian, name, port)
	return port
}

var (
	// machineInVersion finds hw.machine in the directory that the kernel was built in.
	machineInVersion = regexp.MustCompile(`/arch/(\w+)/compile/`)

	// Of the boards of evbarm, these words tell those with 64 bits and those with 32.
	wideArm, narrowArm = regexp.MustCompile(`GENERIC64|aarch64|RPI64`), regexp.MustCompile(`earm(v\d|hf)`)
)

// archOf returns the item that best names a dump's processor, with that name as its text.
func archOf(items []*item, warn warnFunc) item {
	arch := *find(items, "hw.machine_arch")
	if arch.name == "" {
		arch = *find(items, "hw.machine")
	}
	version := find(items, versionName)
	if match := machineInVersion.FindStringSubmatch(version.text); arch.name == "" && match != nil {
		arch = item{name: version.name, line: version.line, text: match[1]}
	}
	if arch.text = strings.TrimSpace(arch.text); arch.text != "evbarm" {
		return arch
	}
	switch hints := version.text + " " + textOf(items, "kern.configname") + " " + textOf(items, "kern.module.path"); {
	case wideArm.MatchString(hints):
		arch.text = "aarch64"
	case narrowArm.MatchString(hints):
		arch.text = "earm"
	default:
		warn(arch.line, "evbarm may be either arm or arm64, and is taken for arm; add the line of hw.machine_arch to settle it")
		arch.text = "earm"
	}
	return arch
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
