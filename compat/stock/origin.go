package stock

import (
	"cmp"
	"fmt"
	"slices"
	"strconv"
	"strings"

	"github.com/nbsysctl/nbsysctl/abi"
	"github.com/nbsysctl/nbsysctl/internal/release"
)

// An Origin says which machine some [Options] choose, and what it was made from.
type Origin struct {
	// Release and Port are the machine's.
	Release string
	Port    abi.Port

	// RecordedRelease and RecordedPort are those of the kernel that was recorded.
	// Where they differ from the machine's, the machine is derived.
	RecordedRelease string
	RecordedPort    abi.Port
}

// Origin returns the machine that the options choose. It fails for an unknown
// port or release.
func (o Options) Origin() (Origin, error) {
	name, ok := releaseNamed(cmp.Or(o.Release, release.Newest().Name))
	if !ok {
		return Origin{}, fmt.Errorf("stock: no machine of release %q, only of %s", o.Release, choices())
	}
	r := release.Nearest(name)
	origin := Origin{Release: name, Port: cmp.Or(o.Port, abi.AMD64), RecordedRelease: cmp.Or(r.DerivedFrom, r.Name)}
	if !origin.Port.Valid() {
		return Origin{}, fmt.Errorf("stock: no machine for %v", o.Port)
	}
	origin.RecordedPort = recordedPort(origin.RecordedRelease, origin.Port)
	return origin, nil
}

// Derived tells whether no kernel of this very release and port was recorded.
func (o Origin) Derived() bool { return o.Release != o.RecordedRelease || o.Port != o.RecordedPort }

// Assumed names the facts of the machine's release that are not known, and for
// which it follows a neighbouring one.
func (o Origin) Assumed() []string { return release.Nearest(o.Release).Unknown }

// String is such as "11.0 on amd64", or "9.4 on amd64, derived from 9.1 on amd64".
func (o Origin) String() string {
	if !o.Derived() {
		return fmt.Sprintf("%s on %v", o.Release, o.Port)
	}
	return fmt.Sprintf("%s on %v, derived from %s on %v", o.Release, o.Port, o.RecordedRelease, o.RecordedPort)
}

// Releases returns a release of each major version that has stock machines, oldest first.
func Releases() []string {
	var names []string
	for _, r := range release.All {
		names = append(names, r.Name)
	}
	return names
}

// releaseNamed returns the release that a user's text means, without any suffix.
func releaseNamed(text string) (string, bool) {
	number, _, _ := strings.Cut(text, "_")
	if slices.Contains(Releases(), number) {
		return number, true
	}
	for _, name := range Releases() {
		major, _, _ := strings.Cut(name, ".")
		switch rest, ok := strings.CutPrefix(number, major); {
		case !ok:
		case rest == "":
			return name, true
		case !inDevelopment(name) && !inDevelopment(number) && isMinor(rest):
			return number, true
		}
	}
	return "", false
}

// inDevelopment tells a kernel on the way to the next major version, which has no minor releases.
func inDevelopment(name string) bool { return strings.Contains(name+".", ".99.") }

// isMinor tells whether a text is what follows the major version in "9.4" or "9.0.1".
func isMinor(text string) bool {
	parts := strings.Split(text, ".")
	return parts[0] == "" && len(parts) <= 3 && !slices.ContainsFunc(parts[1:], func(part string) bool {
		n, err := strconv.Atoi(part)
		return err != nil || n < 0 || n > 99 || strconv.Itoa(n) != part
	})
}

// choices lists the releases for a message.
func choices() string {
	names := Releases()
	for i, name := range names {
		if major, _, _ := strings.Cut(name, "."); !inDevelopment(name) {
			names[i] = major + ".x"
		}
	}
	return strings.Join(names, ", ")
}
