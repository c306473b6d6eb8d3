package sysctl8

import (
	"errors"
	"fmt"

	"github.com/nbsysctl/nbsysctl/abi"
	"github.com/nbsysctl/nbsysctl/internal/valuetext"
)

// oldRoom holds the old value of a string or a map of ports. The node's size
// does not bound that.
const oldRoom = 64 << 10

func writable(form *valuetext.Form) bool {
	return form == valuetext.Limit || form == valuetext.Mode || form == valuetext.Ports
}

// assign runs "name=value", or with optional "name?=value".
func (s *Session) assign(n *node, value string, optional bool) error {
	form := n.form()
	switch {
	case writable(form):
		optional = false // sysctl(8) forgives only an ordinary write
	case form != nil, n.tool() != "", len(n.children) == 0 && emptyTops[n.dotted()] != "":
		return exitError{text: fmt.Sprintf("Cannot write `%s': %v", n.label, abi.EOPNOTSUPP)}
	case n.typ() != abi.CTLTYPE_STRING && n.typ().Size() == 0 && s.opts.Check:
		return fmt.Errorf("%s: a %v takes no value, and would only be printed", n.label, n.typ())
	case n.typ() != abi.CTLTYPE_STRING && n.typ().Size() == 0:
		return s.walk(n, true)
	}
	new, err := s.parse(n, value)
	if err != nil {
		return err
	}
	switch old, err := n.exchange(new); {
	case err == nil:
		s.present.wrote(n, old, new)
	case optional && errors.Is(err, abi.EPERM):
		s.present.did(event{name: n.label, verb: "skipped", detail: err.Error() + s.whyRefused(n, err)})
	default:
		return fmt.Errorf("%s: %w%s", n.label, err, s.whyRefused(n, err))
	}
	return nil
}

// parse returns the bytes to send for a value as it was typed.
func (s *Session) parse(n *node, value string) ([]byte, error) {
	if n.typ() == abi.CTLTYPE_STRING {
		if size := n.Record.Size; size != 0 && uint64(len(value)) >= size {
			return nil, fmt.Errorf("%s: string too long", value)
		}
		return append([]byte(value), 0), nil
	}
	value = s.trimmed(value)
	switch form := n.form(); form {
	case valuetext.Mode:
		return s.parseMode(n, value)
	case valuetext.Limit:
		b, err := form.Parse(s.port, value)
		if err != nil {
			return nil, fmt.Errorf("%s: '%s' is not a valid limit", n.label, value)
		}
		return b, nil
	case valuetext.Ports:
		b, err := form.Parse(s.port, value)
		if err != nil {
			return nil, exitError{text: err.Error(), bare: true}
		}
		return b, nil
	}
	b, err := valuetext.ParseNumber(s.port, n.typ(), value)
	if err != nil {
		return nil, fmt.Errorf("%s: %w", value, err)
	}
	return b, nil
}

// parseMode reads the node first, since a symbolic mode is relative to it.
func (s *Session) parseMode(n *node, value string) ([]byte, error) {
	old, err := n.Bytes()
	if err != nil {
		return nil, fmt.Errorf("%s: %w", n.label, cause(err))
	}
	mode, ok := valuetext.Chmod(uint32(valuetext.Bits(s.port, abi.CTLTYPE_INT, old)), value)
	if !ok {
		return nil, fmt.Errorf("%s: '%s' is an invalid mode", n.label, value)
	}
	return valuetext.Encode(s.port, abi.CTLTYPE_INT, uint64(mode)), nil
}

// exchange writes a value, and returns the one that it replaced in the same call.
func (n *node) exchange(new []byte) ([]byte, error) {
	old := make([]byte, n.typ().Size())
	if len(old) == 0 {
		old = make([]byte, oldRoom)
	}
	length, err := n.Sysctl(abi.Request{Old: old, New: new})
	// The kernel reports a short buffer only after it has made the write.
	if cut := errors.Is(err, abi.ENOMEM) && length > len(old); err != nil && !cut {
		return nil, cause(err)
	}
	return old[:min(max(length, 0), len(old))], nil
}
