package rule

import (
	"fmt"
	"math"
	"slices"

	"github.com/nbsysctl/nbsysctl/internal/release"
)

// A Harm is how a value that the kernel takes breaks the machine, and what to do instead.
type Harm struct{ Cause, Cure string }

// Stops tells whether the very write of a number can stop a machine, whatever is
// written afterwards. An int is sign-extended.
func Stops(rel *release.Release, name string, number int64) (Harm, bool) {
	if r := For(rel, name); r != nil && r.stops != nil && r.stops(number) {
		return r.stopping, true
	}
	return Harm{}, false
}

// stopsIf marks the numbers whose write can stop a machine. The emulator takes them.
func stopsIf(cause, cure string, dangerous func(int64) bool) part {
	return func(r *Rule) { r.stops, r.stopping = dangerous, Harm{cause, cure} }
}

// stopsAbove is stopsIf for a count of things that the kernel allocates at once.
func stopsAbove(safe int64) part {
	return stopsIf("the kernel allocates this many at once, and can run out of memory", fmt.Sprintf("use %d or less", safe),
		func(number int64) bool { return number > safe })
}

// A Risk is a way in which the values of some nodes together break a machine for
// as long as it has them.
type Risk struct {
	// Names are the variables that take part, first that of the rule's line.
	Names []string

	judge func(numbers []int64) (Harm, bool)
}

// Judge tells whether a machine is harmed. number returns a node's value, with an
// int sign-extended. Without one of the values there is no harm to be known.
func (r Risk) Judge(number func(name string) (int64, bool)) (Harm, bool) {
	numbers := make([]int64, len(r.Names))
	for i, name := range r.Names {
		var known bool
		if numbers[i], known = number(name); !known {
			return Harm{}, false
		}
	}
	return r.judge(numbers)
}

// Risks returns those of a release.
func Risks(rel *release.Release) (risks []Risk) {
	for _, name := range rules().risky {
		if r := rules().find(rel, name); r != nil {
			risks = append(risks, r.risks...)
		}
	}
	return risks
}

// Involves tells whether a variable takes part in the risk.
func (r Risk) Involves(variable string) bool { return slices.Contains(r.Names, variable) }

// breaksIf adds a risk. judge gets the node's own number, and then the others'.
func breaksIf(judge func(numbers []int64) (Harm, bool), others ...string) part {
	return func(r *Rule) { r.risks = append(r.risks, Risk{append([]string{r.name}, others...), judge}) }
}

// socketBuffer is the size with which each new socket of a kind starts. The
// kernel allows a buffer the share of kern.sbmax that is left for data once each
// cluster has its mbuf. It enlarges a small buffer for sending, so least is 0 for that.
func socketBuffer(kind string, least int) part {
	return breaksIf(func(n []int64) (Harm, bool) {
		size, limit, mbuf, cluster := n[0], int64(uint32(n[1])), n[2], n[3]
		if mbuf <= 0 || cluster <= 0 || mbuf > 1<<20 || cluster > 1<<20 {
			return Harm{}, false // no kernel has these
		}
		most := limit * cluster / (mbuf + cluster)
		if size >= int64(least) && size <= most {
			return Harm{}, false
		}
		harm := Harm{
			fmt.Sprintf("no new %s socket can be made, since kern.sbmax=%d allows a buffer of %d to %d bytes", kind, limit, least, most),
			"use a size in that range",
		}
		if size > 0 && size <= math.MaxInt32*cluster/(mbuf+cluster) {
			harm.Cure += fmt.Sprintf(", or a kern.sbmax of %d or more", (size*(mbuf+cluster)+cluster-1)/cluster)
		}
		return harm, true
	}, "kern.sbmax", "kern.mbuf.msize", "kern.mbuf.mclbytes")
}
