package explain

import (
	"cmp"
	"errors"
	"fmt"

	"github.com/nbsysctl/nbsysctl/abi"
	"github.com/nbsysctl/nbsysctl/internal/rule"
	"github.com/nbsysctl/nbsysctl/internal/scalar"
	"github.com/nbsysctl/nbsysctl/internal/value"
	"github.com/nbsysctl/nbsysctl/mibinfo"
)

// A Write says what a node does with a write.
type Write struct {
	// Known is false for a handler whose rule we do not have. Takes and the
	// securelevel are then not known.
	Known bool

	// Takes puts the accepted values in words, and Min and Max are their bounds on
	// this machine, if words such as "at most" have a number. Stores, if not empty,
	// says what becomes of an accepted value.
	Takes, Stores string
	Min, Max      *int64

	// Writers may write the node; "" is not known. SecuredFrom, if not 0, is the securelevel from
	// which it takes only SecuredTakes, or nothing if that is empty.
	Writers      string
	SecuredFrom  int32
	SecuredTakes string

	// Dangers break the machine, and Doubts break some machines.
	Dangers, Doubts []rule.Danger

	// Warnings are what else can go wrong, or make the answer another.
	Warnings []string
}

// write explains a writable leaf, and also returns the nodes on which its dangers depend.
func (e *Explainer) write(name string, node *abi.Node, facts rule.Facts) (*Write, []string) {
	if node.Func == 0 { // without a handler, the kernel stores whatever has the right size
		facts = rule.Facts{Known: true}
	}
	w := &Write{
		Known: facts.Known, Stores: facts.Stores, Min: facts.Min, Max: facts.Max,
		Writers: cmp.Or(facts.Writers, "root"), SecuredFrom: facts.SecuredFrom, SecuredTakes: facts.SecuredTakes,
	}
	if node.Flags.Has(abi.CTLFLAG_ANYWRITE) && !node.Flags.Has(abi.CTLFLAG_PRIVATE) {
		w.Writers = cmp.Or(facts.Writers, "any user")
	}
	survey := rule.SurveyOf(e.release, e.port(), name, node, e.bytes)
	w.Dangers, w.Doubts, w.Warnings = survey.Dangers, survey.Doubts, e.warnings(name, node, facts, survey)
	if w.Known {
		w.Takes = takes(name, node, facts)
	}
	if survey.Ceiling != nil {
		w.Max, w.Takes = survey.Ceiling, fmt.Sprintf("%s (%d on this machine)", w.Takes, *survey.Ceiling)
	}
	if errno := e.refusesAll(name, node); errno != 0 {
		w = &Write{Known: true, Writers: w.Writers, Takes: fmt.Sprintf("nothing on this machine, where even a read fails (%v)", errno)}
	}
	return w, survey.Partners
}

// refusesAll returns the answer of a number whose handler does not serve this machine at all, or 0.
func (e *Explainer) refusesAll(name string, node *abi.Node) abi.Errno {
	if node.Func == 0 || node.Flags.Type().Size() == 0 {
		return 0
	}
	_, err := e.client.Bytes(name)
	if errno, _ := errors.AsType[abi.Errno](err); (errno == abi.ENOSYS || errno == abi.EOPNOTSUPP) && !errors.Is(err, mibinfo.ErrLeftOut) {
		return errno
	}
	return 0
}

// takes adds what a node's type and size imply to the words of its rule.
func takes(name string, node *abi.Node, facts rule.Facts) string {
	t := node.Flags.Type()
	and := func(words string) string {
		if facts.Takes == "" {
			return words
		}
		return facts.Takes + ", " + words
	}
	switch form := value.FormOf(name, t); {
	case !value.Settable(name, t):
		return cmp.Or(facts.Takes, "binary data") + ", from a program and not from sysctl.conf"
	case form == value.Ports:
		return and("ports and ranges, such as 873,6000-6063")
	case form == value.Mode:
		return and("a mode as for chmod, such as 0640 or g+r")
	case form == value.Limit:
		return and(`as a number or "unlimited"`)
	case t == abi.CTLTYPE_STRING && node.Size > 0:
		return and(fmt.Sprintf("up to %d bytes of text", node.Size-1))
	case t == abi.CTLTYPE_BOOL:
		return cmp.Or(facts.Takes, "0 or 1")
	}
	return cmp.Or(facts.Takes, "any "+t.String())
}

func (e *Explainer) warnings(name string, node *abi.Node, facts rule.Facts, survey rule.Survey) (list []string) {
	add := func(holds bool, format string, args ...any) {
		if holds {
			list = append(list, fmt.Sprintf(format, args...))
		}
	}
	present := e.bytes(name)
	add(survey.Incomplete, "Not all values that do harm are listed: --check judges any one")
	add(facts.OnlyRises, "Once it is raised, no write takes it back")
	add(rule.MayNotFall(name), "Once it is raised, the kernel often refuses the old value")
	add(facts.Latches != "", "A write of %d sets %s until the next boot", facts.LatchesAt, facts.Latches)
	add(present != nil && rule.Unwritable(name, scalar.Signed(e.port(), node.Flags.Type(), present)), "No write brings the present value back")
	add(facts.Depends != "", "Whether a write is taken depends on %s", facts.Depends)
	if survey.Hardware != nil && facts.Depends == "" {
		add(true, "What it takes depends on the machine's %s", survey.Hardware.Words)
	}
	add(facts.Assumed, "Its rule differs between releases, and this one's is assumed")
	for _, partner := range survey.Partners {
		if e.bytes(partner) == nil {
			add(true, "Which values do harm is not known without the value of %s", partner)
			break
		}
	}
	return list
}
