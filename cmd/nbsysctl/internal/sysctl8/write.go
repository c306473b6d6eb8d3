package sysctl8

import (
	"errors"
	"fmt"

	"github.com/nbsysctl/nbsysctl/abi"
	"github.com/nbsysctl/nbsysctl/internal/value"
	"github.com/nbsysctl/nbsysctl/mibinfo/conf"
)

// assign runs "name=value", or with optional "name?=value".
func (s *Session) assign(n *node, text string, optional bool) error {
	if !value.Settable(n.dotted(), n.typ()) {
		return s.assignOpaque(n)
	}
	if n.typ() != abi.CTLTYPE_STRING {
		text = s.trimmed(text)
	}
	change, err := conf.SetNode(s.client, n.Node, text)
	if bad, ok := errors.AsType[*conf.ValueError](err); ok {
		return badValue(n, bad)
	}
	if s.opts.Drift && errors.Is(err, abi.EPERM) {
		// A raised securelevel, or an ordinary user, must not make a machine look as if it had drifted.
		if held, ok := s.holds(n, text); ok {
			change, err = conf.Change{OldBytes: held, NewBytes: held}, nil
		}
	}
	switch err = cause(err); {
	case err == nil:
		s.present.wrote(n, change.OldBytes, change.NewBytes)
	case optional && errors.Is(err, abi.EPERM) && n.form() == nil: // sysctl(8) forgives only an ordinary write
		s.present.did(event{name: n.label, verb: "skipped", detail: err.Error() + s.whyRefused(n, err)})
	default:
		return fmt.Errorf("%s: %w%s", n.label, err, s.whyRefused(n, err))
	}
	return nil
}

// holds returns a writable node's bytes, and tells whether they are what a text would set.
func (s *Session) holds(n *node, text string) ([]byte, bool) {
	held, err := n.Bytes()
	if err != nil || !n.Record.Flags.Has(abi.CTLFLAG_READWRITE) {
		return nil, false
	}
	setting := func(b []byte) string { return value.Setting(s.port, n.dotted(), n.Record.Flags, b) }
	wanted, err := value.ParseSetting(s.port, n.dotted(), &n.Record, text, held)
	return held, err == nil && setting(wanted) == setting(held)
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
