package sysctl8

import (
	"errors"
	"fmt"
	"io"
	"slices"
	"strings"

	"github.com/agnivade/levenshtein"

	"github.com/nbsysctl/nbsysctl/abi"
	"github.com/nbsysctl/nbsysctl/cmd/nbsysctl/internal/console"
	"github.com/nbsysctl/nbsysctl/internal/rule"
	"github.com/nbsysctl/nbsysctl/internal/scalar"
	"github.com/nbsysctl/nbsysctl/internal/value"
	"github.com/nbsysctl/nbsysctl/mibinfo"
)

// A Copy says how far the kernel of a dry run stands for the real machine.
type Copy struct {
	// Stock says that its memory and hardware are nobody's in particular.
	Stock bool

	// Borrowed has the nodes that the machine's own tree lacks, and Lender names
	// the stock machine from which the copy has them.
	Borrowed map[string]bool
	Lender   string

	// Around, for a release that was not recorded, is the same machine as the
	// releases on each side would have it.
	Around []Witness
}

// A Witness is a copy of the machine that follows another release.
type Witness struct {
	Release string
	Kernel  abi.Kernel
}

// unknown says why the machine's own value of a node is not known, or is "".
func (s *Session) unknown(name string) string {
	if s.opts.Copy.Borrowed[name] {
		return fmt.Sprintf("the pasted dump lacks %s, so it is taken from %s", name, s.opts.Copy.Lender)
	}
	if _, err := s.client.Bytes(name); errors.Is(err, mibinfo.ErrLeftOut) {
		return fmt.Sprintf("%s: %v", name, unwrapped(err))
	}
	return ""
}

// doubtOfWrite says why the real kernel may answer a write otherwise than the
// copy, which has taken it, or come to harm by it. Otherwise it is "".
func (s *Session) doubtOfWrite(n *node, sent []byte) string {
	if why := rule.Unverified(s.release, n.dotted(), n.Record.Func != 0); why != "" {
		return why
	}
	if why := s.doubtOfHardware(n, scalar.Signed(s.port, n.typ(), sent)); why != "" {
		return why
	}
	facts := rule.About(s.release, n.dotted())
	others := facts.Needs
	for _, risk := range s.risks {
		if risk.Involves(facts.Variable) {
			others = slices.Concat(others, risk.Names)
		}
	}
	for _, name := range others {
		if why := s.unknown(name); why != "" && name != facts.Variable {
			return why
		}
	}
	return ""
}

// doubtOfRefusal says why the real kernel may take a value that the copy has refused, or is "".
func (s *Session) doubtOfRefusal(n *node, text string, refusal error) string {
	if !s.opts.Check || s.opts.Drift || errors.Is(refusal, abi.EPERM) {
		return ""
	}
	sent, _ := value.ParseSetting(s.port, n.dotted(), &n.Record, text, nil) // the text has been sent, so it is good
	return s.doubtOfHardware(n, scalar.Signed(s.port, n.typ(), sent))
}

func (s *Session) doubtOfHardware(n *node, number int64) string {
	hardware := rule.DecidedBy(s.release, n.dotted(), number)
	if hardware == nil {
		return ""
	}
	if _, err := s.client.Bytes(hardware.Node); err == nil && !s.opts.Copy.Stock && !s.opts.Copy.Borrowed[hardware.Node] {
		return ""
	}
	return "the answer depends on the machine's " + hardware.Words
}

// doubtOfName says why the real machine may have a name that the copy lacks, or is "".
func (s *Session) doubtOfName(name string, err error) string {
	bad, missing := errors.AsType[*mibinfo.NameError](err)
	if !s.opts.Check || s.opts.Drift || !missing || !errors.Is(err, abi.ENOENT) {
		return ""
	}
	parts := strings.Split(strings.TrimSuffix(value.Dotted(name), "."), ".")
	if slices.ContainsFunc(parts, impossible) || len(parts) >= abi.CTL_MAXNAME {
		return ""
	}
	if added, byName := rule.Added(parts, bad.Resolved); !added || !byName && s.misspells(parts, bad.Resolved) {
		return ""
	}
	return "hardware or a module could add it"
}

// impossible tells whether no kernel would give a node this name.
func impossible(part string) bool {
	const allowed = "abcdefghijklmnopqrstuvwxyzABCDEFGHIJKLMNOPQRSTUVWXYZ0123456789_-"
	return part == "" || len(part) >= abi.SYSCTL_NAMELEN || strings.Trim(part, allowed) != ""
}

// misspells tells whether a name would resolve but for a slip in one part. Another
// unit of a device is no slip.
func (s *Session) misspells(parts []string, bad int) bool {
	const digits, maxSlips = "0123456789", 2
	parent, typed := strings.Join(parts[:bad], "."), strings.ToLower(parts[bad])
	if _, listed := s.siblings[parent]; !listed {
		s.siblings[parent], _ = s.client.Children(parent) // without them, nothing is misspelt
	}
	return slices.ContainsFunc(s.siblings[parent], func(sibling mibinfo.Node) bool {
		known := strings.ToLower(sibling.Record.Name)
		otherUnit := typed != known && strings.TrimRight(typed, digits) == strings.TrimRight(known, digits)
		if otherUnit || levenshtein.ComputeDistance(typed, known) > min(maxSlips, len(known)/2) {
			return false
		}
		_, err := s.client.Stat(strings.Join(slices.Concat([]string{sibling.Name}, parts[bad+1:]), "."))
		return err == nil
	})
}

// hearWitnesses makes a line unverified if the releases on each side of an
// unrecorded one disagree on it.
func (c *checker) hearWitnesses(inputs []Input) {
	around := c.opts.Copy.Around
	if len(around) != 2 || c.opts.Drift {
		return
	}
	var heard [2]*checker
	for i, w := range around {
		opts := c.opts
		opts.Release, opts.Copy.Around = w.Release, nil
		heard[i] = New(w.Kernel, opts, console.New(io.Discard, io.Discard)).present.(*checker)
		heard[i].check(heard[i].newPlan(inputs), inputs)
	}
	for _, v := range c.verdicts {
		before, after := heard[0].byPlace[v.place].outcome(), heard[1].byPlace[v.place].outcome()
		if before == after || v.harmful {
			continue
		}
		v.doubt = fmt.Sprintf("%s %s and %s %s, and this release was not recorded", around[0].Release, before, around[1].Release, after)
		if v.failed() {
			v.result, v.name, v.text, v.faults = "unverified", v.place.Line().Name, strings.Join(v.faults, "; "), nil
			v.text = strings.TrimPrefix(v.text, v.name+": ")
			v.details = []value.Field{{Name: "detail", Value: value.Text(v.text)}}
		}
	}
}

// outcome says in two words what becomes of a line.
func (v *verdict) outcome() string {
	switch {
	case v.failed():
		return "fails it"
	case v.result == "skipped":
		return "skips it"
	case v.result == "unverified":
		return "may take it"
	}
	return "takes it"
}
