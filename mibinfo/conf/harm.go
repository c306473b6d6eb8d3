package conf

import (
	"fmt"
	"slices"

	"github.com/nbsysctl/nbsysctl/internal/rule"
	"github.com/nbsysctl/nbsysctl/internal/scalar"
	"github.com/nbsysctl/nbsysctl/internal/value"
)

// A Harm is a setting that the kernel takes, and that breaks the machine.
type Harm struct {
	// Place is the line to blame, and Name and Value are what it sets.
	Place       Place
	Name, Value string

	Cause, Cure string

	// Allowed says that [Plan.Allow] has accepted it.
	Allowed bool
}

func (h *Harm) Error() string {
	return fmt.Sprintf("%s=%s would break the machine: %s; %s", h.Name, value.Quoted(h.Value), h.Cause, h.Cure)
}

// Allow accepts the harms in which these nodes take part, under any of their
// names. [Plan.Err] and [Plan.ApplyAtomic] then pass over them.
func (p *Plan) Allow(names ...string) {
	for _, name := range names {
		if found, err := p.tree.Stat(name); err == nil { // a name that is missing does no harm
			p.allowed = append(p.allowed, rule.About(p.release, value.Dotted(found.Name)).Variable)
		}
	}
}

// Harms returns how the file is known to break the machine: by a write that stops
// it at once, or by the values that the last line leaves. Those are a prediction
// until [Plan.Apply] or [Plan.Observe]. A harm in which the file sets no node is
// not the file's.
func (p *Plan) Harms() (harms []*Harm) {
	for _, step := range p.Steps {
		if step.node == nil || step.node.typ().Size() == 0 {
			continue
		}
		s := p.byName[step.node.dotted]
		harm, stops := rule.Stops(p.release, s.dotted, scalar.Signed(s.port, s.typ(), step.NewBytes))
		if survived := s.saved != nil && !s.differs(step.NewBytes); stops && !survived {
			harms = append(harms, p.harm(step.Place, step.Name, step.New, harm, s.variable()))
		}
	}
	finalNumber := rule.NumbersOf(p.release, p.c.Port(), p.finalValue)
	for _, risk := range rule.Risks(p.release) {
		blamed := slices.IndexFunc(risk.Names, func(name string) bool { return p.latest[name] != nil })
		if blamed < 0 {
			continue
		}
		if harm, harmed := risk.Judge(finalNumber); harmed {
			step := p.latest[risk.Names[blamed]]
			if blamed > 0 { // the line sets another node than the one that the cause speaks of
				own, _ := finalNumber(risk.Names[0])
				harm.Cause += fmt.Sprintf(", and %s is %d", risk.Names[0], own)
			}
			harms = append(harms, p.harm(step.Place, step.Name, step.New, harm, risk.Names...))
		}
	}
	return harms
}

func (p *Plan) harm(place Place, name, value string, harm rule.Harm, variables ...string) *Harm {
	allowed := slices.ContainsFunc(variables, func(name string) bool { return slices.Contains(p.allowed, name) })
	return &Harm{Place: place, Name: name, Value: value, Cause: harm.Cause, Cure: harm.Cure, Allowed: allowed}
}

// finalValue returns the bytes that the file leaves in a variable, or nil.
func (p *Plan) finalValue(variable string) []byte {
	if last := p.latest[variable]; last != nil {
		return p.byName[last.Name].current
	}
	b, _ := p.c.Bytes(variable) // a refusal leaves nil
	return b
}

func (p *Plan) harmfulSteps() (steps []Step) {
	for _, harm := range p.Harms() {
		if !harm.Allowed {
			steps = append(steps, stepAt(harm.Place).failed(harm))
		}
	}
	return steps
}
