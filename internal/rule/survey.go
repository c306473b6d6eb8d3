package rule

import (
	"cmp"
	"math"
	"slices"

	"github.com/nbsysctl/nbsysctl/abi"
	"github.com/nbsysctl/nbsysctl/internal/release"
	"github.com/nbsysctl/nbsysctl/internal/scalar"
)

// A Survey is what the rules say of all the numbers of one node, on a machine as
// it is now. It is found by asking them, so it cannot fall out of step with them.
type Survey struct {
	// Ceiling, if not nil, is this machine's upper bound, where machines differ.
	Ceiling *int64

	// Dangers are the numbers that the node takes and that break the machine.
	Dangers []Danger

	// Partners are the other variables on which those depend.
	Partners []string

	// Hardware, if not nil, decides whether some of the numbers are taken.
	Hardware *Hardware
}

// A Span is the numbers from Low to High, with both ends.
type Span struct{ Low, High int64 }

// A Danger is a span of harmful numbers. Its words are those for the number
// nearest to the present one.
type Danger struct {
	Span
	Harm
}

// Numbers returns those that can be written to a type. A quad's end where its sign bit begins.
func Numbers(t abi.Type) Span {
	switch t {
	case abi.CTLTYPE_BOOL:
		return Span{0, 1}
	case abi.CTLTYPE_INT:
		return Span{math.MinInt32, math.MaxInt32}
	}
	return Span{0, math.MaxInt64}
}

// SurveyOf surveys a bool, an int or a quad. read returns a node's bytes, or nil
// if they are not known.
func SurveyOf(rel *release.Release, port abi.Port, name string, node *abi.Node, read func(name string) []byte) Survey {
	own, process := asCurrentProcess(name)
	process = cmp.Or(process, currentProcess)
	s := surveyor{name: own, write: Write{Port: port, Type: node.Flags.Type(), Securelevel: -1, Root: true, Owner: true}}
	s.write.Machine = readOnly(func(other string) []byte { return read(ofProcess([]string{other}, process)[0]) })
	if node.Func != 0 {
		s.rule = For(rel, own)
	}
	s.present = s.write.get(own, 0)

	found := Survey{Ceiling: s.ceiling()}
	found.Dangers = s.dangers(func(written, _ int64) (Harm, bool) { return Stops(rel, own, written) })
	var risky []Danger
	variable := About(rel, own).Variable
	for _, risk := range Risks(rel) {
		if risk.Involves(variable) {
			risky = append(risky, s.dangers(s.judge(risk, variable))...)
			found.Partners = append(found.Partners, slices.DeleteFunc(slices.Clone(risk.Names), func(n string) bool { return n == variable })...)
		}
	}
	found.Dangers = append(found.Dangers, widest(risky)...)
	found.Partners = ofProcess(found.Partners, process)
	for _, number := range probes(Numbers(s.write.Type)) {
		if hardware := DecidedBy(rel, own, number); hardware != nil {
			found.Hardware = hardware
			break
		}
	}
	return found
}

// readOnly is a Machine that forgets what a rule stores.
type readOnly func(name string) []byte

func (read readOnly) Value(name string) []byte { return read(name) }
func (readOnly) Store(string, []byte)          {}

type surveyor struct {
	name    string
	rule    *Rule // nil if the node simply stores what it gets
	write   Write
	present int64
}

// ceiling is nil on a machine that does not tell what the limits come from, for
// which a rule would assume the usual.
func (s *surveyor) ceiling() *int64 {
	m := s.write.Machine
	if s.rule == nil || s.rule.ceiling == nil || m.Value("hw.physmem64") == nil || m.Value("kern.clockrate") == nil {
		return nil
	}
	return new(s.rule.ceiling(&s.write))
}

// stored returns what the node makes of a number, and false if it is out of range.
// Other refusals, such as that of a switch that is off, can pass.
func (s *surveyor) stored(number int64) (int64, bool) {
	if s.rule == nil {
		return number, true
	}
	w := &s.write
	b, errno := s.rule.Apply(w, w.Machine.Value(s.name), scalar.Put(w.Port, make([]byte, w.Type.Size()), uint64(number)))
	if b == nil {
		return number, errno != abi.EINVAL
	}
	return w.decode(b), true
}

// judge asks a risk about one variable, with the others as they are.
func (s *surveyor) judge(risk Risk, variable string) func(_, stored int64) (Harm, bool) {
	return func(_, stored int64) (Harm, bool) {
		return risk.Judge(func(name string) (int64, bool) {
			if name == variable {
				return stored, true
			}
			return s.write.get(name, 0), s.write.Machine.Value(name) != nil
		})
	}
}

func (s *surveyor) dangers(harms func(written, stored int64) (Harm, bool)) (found []Danger) {
	harmOf := func(number int64) (Harm, bool) {
		if stored, taken := s.stored(number); taken {
			return harms(number, stored)
		}
		return Harm{}, false
	}
	harmful := func(number int64) bool {
		_, harmed := harmOf(number)
		return harmed
	}
	for _, span := range spansWhere(harmful, Numbers(s.write.Type)) {
		harm, _ := harmOf(min(max(s.present, span.Low), span.High))
		found = append(found, Danger{span, harm})
	}
	return found
}

// widest drops the dangers that lie within another.
func widest(dangers []Danger) (kept []Danger) {
	for _, d := range dangers {
		covers := func(a, b Danger) bool { return a.Low <= b.Low && b.High <= a.High }
		if !slices.ContainsFunc(kept, func(other Danger) bool { return covers(other, d) }) {
			kept = append(slices.DeleteFunc(kept, func(other Danger) bool { return covers(d, other) }), d)
		}
	}
	return kept
}

// spansWhere returns the spans in which a condition holds. It bisects between
// the probes that disagree, so it misses only a span that lies between two probes.
func spansWhere(holds func(int64) bool, all Span) (spans []Span) {
	last, inside := all.Low, false
	for _, probe := range probes(all) {
		if holds(probe) != inside {
			before, edge := last, probe
			for edge-before > 1 {
				if middle := before + (edge-before)/2; holds(middle) == inside {
					before = middle
				} else {
					edge = middle
				}
			}
			if inside = !inside; inside {
				spans = append(spans, Span{edge, all.High})
			} else {
				spans[len(spans)-1].High = before
			}
		}
		last = probe
	}
	return spans
}

// probes returns, in order, a span's ends, its small numbers, and those next to a power of two.
func probes(all Span) []int64 {
	numbers := []int64{all.Low, all.High}
	for n := int64(-2); n < 64; n++ {
		numbers = append(numbers, n)
	}
	for power := int64(64); power > 0; power <<= 1 {
		numbers = append(numbers, -power, power-1, power, power+1, power+power/2)
	}
	numbers = slices.DeleteFunc(numbers, func(n int64) bool { return n < all.Low || n > all.High })
	slices.Sort(numbers)
	return slices.Compact(numbers)
}
