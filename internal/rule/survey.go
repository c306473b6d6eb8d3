package rule

import (
	"cmp"
	"math"
	"slices"

	"github.com/nbsysctl/nbsysctl/abi"
	"github.com/nbsysctl/nbsysctl/internal/release"
	"github.com/nbsysctl/nbsysctl/internal/scalar"
)

// A Survey is what the rules say of all the values of one node, on a machine as
// it is now. It is found by asking them, so it cannot fall out of step with them.
type Survey struct {
	// Ceiling, if not nil, is this machine's upper bound, where machines differ.
	Ceiling *int64

	// Dangers are the values that the node takes and that break the machine. Doubts
	// are the further ones that break some machines: see [Doubts].
	Dangers, Doubts []Danger

	// Incomplete says that other values may do harm too: the node is a struct, or
	// has so many harmful spans that only the nearest are listed.
	Incomplete bool

	// Partners are the other variables on which the harm depends.
	Partners []string

	// Hardware, if not nil, decides whether some of the values are taken.
	Hardware *Hardware
}

// A Span is the numbers from Low to High, with both ends.
type Span struct{ Low, High int64 }

// A Danger is a span of harmful numbers or, for a string, a word. Its Harm is that
// of the number nearest to the present one.
type Danger struct {
	Span
	Word string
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

// SurveyOf surveys a leaf. read returns a node's bytes, or nil if they are not known.
func SurveyOf(rel *release.Release, port abi.Port, name string, node *abi.Node, read func(name string) []byte) Survey {
	own, process := asCurrentProcess(name)
	s := surveyor{rel: rel, name: name, variable: About(rel, name).Variable, read: read}
	s.write = Write{Port: port, Type: node.Flags.Type(), Securelevel: -1, Root: true, Owner: true}
	s.write.Machine = readOnly(func(other string) []byte { return read(ofProcess([]string{other}, cmp.Or(process, currentProcess))[0]) })
	line := For(rel, own)
	if node.Func != 0 {
		s.rule = line
	}
	s.Ceiling = s.ceiling()
	isNumber, all := s.write.Type.Size() != 0, Numbers(s.write.Type)
	s.taken = []Span{all}
	if isNumber && s.rule != nil {
		s.taken = spansWhere(func(number int64) bool { return s.stored(number) != nil }, all)
	}
	if isNumber && line != nil && line.stops != nil {
		s.Dangers = s.harmfulNumbers(func(written int64, _ []byte) (Harm, bool) { return Stops(rel, name, written) })
	}
	s.Dangers = append(s.Dangers, s.findHarms(Risks(rel))...)
	s.Doubts = s.findHarms(Doubts(rel))
	if line != nil {
		s.Hardware = line.hardware
	}
	return s.Survey
}

// readOnly is a Machine that forgets what a rule stores.
type readOnly func(name string) []byte

func (read readOnly) Value(name string) []byte { return read(name) }
func (readOnly) Store(string, []byte)          {}

type surveyor struct {
	Survey

	rel            *release.Release
	name, variable string
	read           func(name string) []byte
	rule           *Rule // nil if the node simply stores what it gets
	write          Write
	taken          []Span // the numbers that are in range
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

// stored returns the bytes that the node makes of a number, or nil if that is out
// of range. Other refusals, such as that of a switch that is off, can pass.
func (s *surveyor) stored(number int64) []byte {
	written := scalar.Put(s.write.Port, make([]byte, s.write.Type.Size()), uint64(number))
	if s.rule == nil {
		return written
	}
	switch b, errno := s.rule.Apply(&s.write, s.read(s.name), written); {
	case errno == abi.EINVAL:
		return nil
	case b != nil:
		return b
	}
	return written
}

// findHarms asks each risk about the node's values, with the other nodes as they
// are. It passes over the values that are among the Dangers already.
func (s *surveyor) findHarms(risks []Risk) (found []Danger) {
	for _, risk := range risks {
		if !risk.Involves(s.variable) {
			continue
		}
		s.Partners = append(s.Partners, slices.DeleteFunc(slices.Clone(risk.Names), func(name string) bool { return name == s.variable })...)
		switch {
		case s.write.Type.Size() != 0:
			found = append(found, s.harmfulNumbers(func(written int64, stored []byte) (Harm, bool) {
				harm, harmed := s.judge(risk, stored)
				return harm, harmed && !slices.ContainsFunc(s.Dangers, func(d Danger) bool { return d.covers(Span{written, written}) })
			})...)
		case s.rule != nil && s.rule.words != nil:
			for _, word := range s.rule.words(&s.write) {
				if harm, harmed := s.judge(risk, []byte(word)); harmed {
					found = append(found, Danger{Word: word, Harm: harm})
				}
			}
		default:
			s.Incomplete = true
		}
	}
	return widest(found)
}

// judge asks a risk about the machine with another value in the node.
func (s *surveyor) judge(risk Risk, value []byte) (Harm, bool) {
	return risk.Judge(NumbersOf(s.rel, s.write.Port, func(name string) []byte {
		if name == s.variable {
			return value
		}
		return s.read(name)
	}))
}

// harmfulNumbers returns the spans that do one kind of harm. Of more than a few,
// it keeps the nearest on each side of the present value.
func (s *surveyor) harmfulNumbers(harms func(written int64, stored []byte) (Harm, bool)) (found []Danger) {
	harmOf := func(number int64) (Harm, bool) {
		if stored := s.stored(number); stored != nil {
			return harms(number, stored)
		}
		return Harm{}, false
	}
	harmful := func(number int64) bool {
		_, harmed := harmOf(number)
		return harmed
	}
	var spans []Span
	for _, taken := range s.taken { // harm often lies at the very end of a range
		spans = append(spans, spansWhere(harmful, taken)...)
	}
	present := s.write.decode(s.read(s.name))
	if len(spans) > 3 {
		next, _ := slices.BinarySearchFunc(spans, present, func(span Span, n int64) int { return cmp.Compare(span.High, n) })
		spans, s.Incomplete = spans[max(next-1, 0):min(next+1, len(spans))], true
	}
	for _, span := range spans {
		harm, _ := harmOf(min(max(present, span.Low), span.High))
		found = append(found, Danger{Span: span, Harm: harm})
	}
	return found
}

func (s Span) covers(other Span) bool { return s.Low <= other.Low && other.High <= s.High }

// widest drops the dangers that lie within another.
func widest(dangers []Danger) (kept []Danger) {
	covers := func(a, b Danger) bool { return a.covers(b.Span) && a.Word == b.Word }
	for _, d := range dangers {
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
