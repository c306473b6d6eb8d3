package conf

import (
	"fmt"
	"slices"
	"strings"
	"unicode"

	"github.com/nbsysctl/nbsysctl/abi"
	"github.com/nbsysctl/nbsysctl/internal/rule"
	"github.com/nbsysctl/nbsysctl/internal/scalar"
	"github.com/nbsysctl/nbsysctl/internal/value"
)

// A Concern is the kind of a [Warning].
type Concern int

const (
	// Repeated is a node that an earlier line has set, under any of its names.
	Repeated Concern = iota

	// Literal is a string that will keep its quotes or trailing blanks.
	Literal

	// Dangerous is a [Harm], whether allowed or not.
	Dangerous

	// Irreversible is a write that neither Undo nor Rollback can take back.
	Irreversible
)

// A Warning is about a line that may well run, but not as its author meant.
type Warning struct {
	Line    Line
	Place   Place
	Concern Concern
	Text    string // starts with the node's name
}

const onlyRises = "the kernel only lets it rise"

func (p *Plan) warn(place Place, concern Concern, format string, args ...any) {
	p.Warnings = append(p.Warnings, Warning{place.Line(), place, concern, fmt.Sprintf(format, args...)})
}

func (p *Plan) warnIfRepeated(place Place, name string) {
	if earlier, again := p.assigned[name]; again {
		p.warn(place, Repeated, "%s is set twice: %s sets it to %s", name, earlier.seenFrom(place), value.Quoted(earlier.Line().Value))
	}
	p.assigned[name] = place
}

// warnOf adds the warnings for a step that is not yet among the latest.
func (p *Plan) warnOf(step Step, s *setting) {
	warn := func(concern Concern, format string, args ...any) {
		p.warn(step.Place, concern, "%s%s", step.Name, fmt.Sprintf(format, args...))
	}
	if last, again := p.latest[s.variable()]; again && last.Name != step.Name && last.New != step.New {
		warn(Repeated, " is set twice: it is also %s, which %s sets to %s", last.Name, last.Place.seenFrom(step.Place), value.Quoted(last.New))
	}
	for _, name := range s.facts.Sets {
		// Of two nodes that adjust each other, such as a soft and a hard limit, it is usual to set both.
		if earlier, ok := p.assigned[name]; ok && !slices.Contains(rule.About(p.release, name).Sets, s.dotted) {
			warn(Repeated, " resets %s, which %s sets", name, earlier.seenFrom(step.Place))
		}
	}
	number := scalar.Signed(s.port, s.typ(), step.NewBytes)
	if s.typ() == abi.CTLTYPE_STRING {
		bare := strings.TrimRightFunc(step.New, unicode.IsSpace)
		if isQuoted(bare) {
			warn(Literal, ": the quotes become part of the value")
		}
		if bare != step.New {
			warn(Literal, ": the trailing blanks become part of the value")
		}
	}
	switch latched := p.byName[s.facts.Latches]; {
	case s.lost != "":
		warn(Irreversible, " cannot be restored: %s", s.lost)
	case s.facts.OnlyRises && s.rises(s.saved, step.NewBytes):
		warn(Irreversible, " cannot be restored: %s", onlyRises)
	case rule.MayNotFall(s.dotted) && s.rises(s.saved, step.NewBytes):
		warn(Irreversible, " may not be restorable: once it is raised, the kernel often refuses to lower it")
	case latched != nil && number == s.facts.LatchesAt && scalar.Signed(s.port, latched.typ(), latched.saved) == 0:
		warn(Irreversible, " cannot be wholly restored: %d leaves the read-only %s at 1", number, latched.dotted)
	}
}

// seenFrom names an earlier line in what is said of a later one.
func (p Place) seenFrom(later Place) string {
	switch number := p.Line().Number; {
	case number == 0:
		return "an earlier assignment"
	case p.File == later.File:
		return fmt.Sprintf("line %d", number)
	}
	return p.String()
}

// isQuoted also knows the quotes that word processors put in.
func isQuoted(text string) bool {
	isQuote := func(r rune) bool { return unicode.Is(unicode.Quotation_Mark, r) }
	return strings.TrimLeftFunc(text, isQuote) != text && strings.TrimRightFunc(text, isQuote) != text
}
