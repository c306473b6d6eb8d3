package rule

import (
	"fmt"
	"math"
	"slices"

	"github.com/nbsysctl/nbsysctl/abi"
	"github.com/nbsysctl/nbsysctl/internal/release"
	"github.com/nbsysctl/nbsysctl/internal/scalar"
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

	judge    func(numbers []int64) (Harm, bool)
	doubtful bool
	change   release.Change // that brought it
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
func Risks(rel *release.Release) []Risk { return risksOf(rel, false) }

// Doubts returns the states that break some machines and not others, by what they
// run. The Cause of each says on what that depends, and it has no Cure.
func Doubts(rel *release.Release) []Risk { return risksOf(rel, true) }

func risksOf(rel *release.Release, doubtful bool) (risks []Risk) {
	for _, name := range rules().risky {
		if r := rules().find(rel, name); r != nil {
			risks = append(risks, r.risks...)
		}
	}
	return slices.DeleteFunc(risks, func(r Risk) bool {
		return r.doubtful != doubtful || !r.change.Holds(rel) || r.change.Unknown(rel)
	})
}

// Involves tells whether a variable takes part in the risk.
func (r Risk) Involves(variable string) bool { return slices.Contains(r.Names, variable) }

// breaksIf adds a risk. judge gets the node's own number, and then the others'.
func breaksIf(judge func(numbers []int64) (Harm, bool), others ...string) part {
	return func(r *Rule) {
		r.risks = append(r.risks, Risk{Names: append([]string{r.name}, others...), judge: judge})
	}
}

// mayBreakIf adds a doubt. on is what decides whether a machine is harmed, and
// reads after "whether the machine works depends on".
func mayBreakIf(on string, holds func(numbers []int64) bool, others ...string) part {
	judge := func(numbers []int64) (Harm, bool) { return Harm{Cause: on}, holds(numbers) }
	return func(r *Rule) {
		r.risks = append(r.risks, Risk{Names: append([]string{r.name}, others...), judge: judge, doubtful: true})
	}
}

// harmsSince keeps a part's risks to the releases that are known to have a change.
func harmsSince(change release.Change, p part) part {
	return func(r *Rule) {
		earlier := len(r.risks)
		p(r)
		for i := range r.risks[earlier:] {
			r.risks[earlier+i].change = change
		}
	}
}

// breaksWhen is breaksIf for a node whose own number decides.
func breaksWhen(harmful func(int64) bool, cause, cure string) part {
	return breaksIf(func(n []int64) (Harm, bool) { return Harm{cause, cure}, harmful(n[0]) })
}

// mayBreakWhen is mayBreakIf for such a node.
func mayBreakWhen(holds func(int64) bool, on string) part {
	return mayBreakIf(on, func(n []int64) bool { return holds(n[0]) })
}

func from(low int64) func(int64) bool  { return within(low, math.MaxInt64) }
func upTo(high int64) func(int64) bool { return within(math.MinInt64, high) }

func within(low, high int64) func(int64) bool {
	return func(number int64) bool { return low <= number && number <= high }
}

// measuredBy gives a string or a struct the number by which its risks know it.
func measuredBy(measure func(w *Write, value []byte) int64) part {
	return func(r *Rule) { r.measure = measure }
}

// oneOf measures a string as 1 if it is one of these words, and otherwise as 0.
func oneOf(words ...string) part {
	return measuredBy(func(_ *Write, value []byte) int64 {
		if slices.Contains(words, scalar.Text(value)) {
			return 1
		}
		return 0
	})
}

// NumbersOf returns a machine as [Risk.Judge] takes it. read returns a variable's
// bytes, or nil if they are not known.
func NumbersOf(rel *release.Release, port abi.Port, read func(name string) []byte) func(name string) (int64, bool) {
	w := &Write{Port: port, Machine: readOnly(read)}
	return func(name string) (int64, bool) {
		value := read(name)
		if r := For(rel, name); r != nil && r.measure != nil && value != nil {
			return r.measure(w, value), true
		}
		return w.decode(value), len(value) == 1 || len(value) == 4 || len(value) == 8
	}
}
