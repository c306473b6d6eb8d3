package sysctl8

import (
	"bytes"
	"errors"
	"fmt"

	"github.com/nbsysctl/nbsysctl/abi"
	"github.com/nbsysctl/nbsysctl/internal/rule"
	"github.com/nbsysctl/nbsysctl/internal/value"
	"github.com/nbsysctl/nbsysctl/mibinfo"
	"github.com/nbsysctl/nbsysctl/mibinfo/conf"
)

// assign runs "name=value", or with optional "name?=value".
func (s *Session) assign(n *node, text string, optional bool) error {
	if !value.Settable(n.dotted(), n.typ()) {
		return s.assignOpaque(n)
	}
	if slip := slipOfValue(n, text); s.strict && slip != "" {
		return s.slipped(slip)
	}
	if n.typ() != abi.CTLTYPE_STRING {
		text = s.trimmed(text)
	}
	unknown := ""
	if s.opts.Check {
		unknown = s.unknown(n.dotted())
	}
	change, err := s.do(func() (conf.Change, error) { return conf.SetNode(s.client, n.Node, text) })
	if bad, ok := errors.AsType[*conf.ValueError](err); ok {
		return badValue(n, bad)
	}
	if s.opts.Drift && errors.Is(err, abi.EPERM) {
		change, err = s.force(n, text, optional, err)
	}
	switch err = cause(err); {
	case err == nil && s.opts.Check && unknown != "":
		s.present.did(event{name: n.label, verb: "unverified", detail: "would be " + value.Quoted(change.New), doubt: unknown})
	case err == nil && change.OldUnknown:
		s.lostValue = s.lostValue || !rule.About(s.release, n.dotted()).Action
		s.present.did(event{name: n.label, verb: "set", detail: change.New})
	case err == nil:
		s.present.wrote(n, change.OldBytes, change.NewBytes)
	case optional && errors.Is(err, abi.EPERM) && n.form() == nil: // sysctl(8) forgives only an ordinary write
		s.present.did(event{name: n.label, verb: "skipped", detail: err.Error() + s.whyRefused(n, err)})
	case s.doubtOfRefusal(n, text, err) != "":
		s.present.did(event{name: n.label, verb: "unverified", detail: "refused here with " + err.Error(), doubt: s.doubtOfRefusal(n, text, err)})
	case s.opts.Check && errors.Is(err, mibinfo.ErrLeftOut):
		s.present.did(event{name: n.label, verb: "unverified", detail: "it needs the old value", doubt: unknown})
	default:
		return fmt.Errorf("%s: %w%s", n.label, err, s.whyRefused(n, err))
	}
	return nil
}

// force makes a forbidden write all the same, on the copy, and warns of the refusal
// if it changes the node. So neither a raised securelevel nor an ordinary user
// makes drift, or hides it.
func (s *Session) force(n *node, text string, optional bool, refusal error) (conf.Change, error) {
	before, err := n.Bytes()
	if err != nil {
		return conf.Change{}, refusal // the copy may not have the value either
	}
	warning := fmt.Sprintf("%s: %v%s", n.label, abi.EPERM, s.whyRefused(n, refusal))
	writer := s.opts.AsKernel
	if optional {
		writer = s.opts.AsRoot // what root may not write is skipped
	}
	change, err := conf.Set(writer, n.Name, text)
	if after, _ := n.Bytes(); err == nil && !bytes.Equal(before, after) {
		s.warnings[s.at] = append(s.warnings[s.at], warning)
	}
	return change, err
}

// assignOpaque is assign for a node that takes no value. sysctl(8) prints most
// of them, and refuses those that it has a printer or a message for.
func (s *Session) assignOpaque(n *node) error {
	special := n.form() != nil || n.tool() != "" || len(n.children) == 0 && emptyTops[n.dotted()] != ""
	switch {
	case special && (n.isLeaf() || !s.release.SysctlReadsAssignedParent):
		return exitError{text: fmt.Sprintf("Cannot write `%s': %v", n.label, abi.EOPNOTSUPP)}
	case s.opts.Check, s.opts.Atomic:
		return fmt.Errorf("%s: a %v takes no value, and would only be printed", n.label, n.typ())
	}
	return s.walk(n)
}

// badValue starts and ends the complaint as sysctl(8) does for this node.
func badValue(n *node, err error) error {
	switch n.form() {
	case nil:
		return err
	case value.Ports:
		return exitError{text: err.Error(), bare: true}
	}
	return fmt.Errorf("%s: %w", n.label, err)
}
