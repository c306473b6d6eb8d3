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
		if step.node == nil {
			continue
		}
		s := p.byName[step.node.dotted]
		// A machine that has the value already has survived it.
		if s.saved != nil && !s.differs(step.NewBytes) || s.typ().Size() == 0 {
			continue
		}
		if why := rule.Warning(p.release, s.dotted, scalar.Signed(s.port, s.typ(), step.NewBytes)); why != "" {
			harms = append(harms, &Harm{step.Place, step.Name, step.New, why, "remove the line", slices.Contains(p.allowed, s.variable())})
		}
	}
	return harms
}

func (p *Plan) harmfulSteps() (steps []Step) {
	for _, harm := range p.Harms() {
		if !harm.Allowed {
			steps = append(steps, stepAt(harm.Place).failed(harm))
		}
	}
	return steps
}
