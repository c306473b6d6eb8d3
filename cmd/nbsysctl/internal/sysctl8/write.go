package sysctl8

import (
	"errors"
	"fmt"

	"github.com/nbsysctl/nbsysctl/abi"
	"github.com/nbsysctl/nbsysctl/internal/value"
)

// oldRoom holds the old value of a string or a map of ports. The node's size
// does not bound that.
const oldRoom = 64 << 10

func writable(form *value.Form) bool {
	return form == value.Limit || form == value.Mode || form == value.Ports
}

// assign runs "name=value", or with optional "name?=value".
func (s *Session) assign(n *node, text string, optional bool) error {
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
	new, err := s.parse(n, text)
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
func (s *Session) parse(n *node, text string) ([]byte, error) {
	if n.typ() == abi.CTLTYPE_STRING {
		if size := n.Record.Size; size != 0 && uint64(len(text)) >= size {
			return nil, fmt.Errorf("%s: string too long", text)
		}
		return append([]byte(text), 0), nil
	}
	text = s.trimmed(text)
	switch form := n.form(); form {
	case value.Mode:
		return s.parseMode(n, text)
	case value.Limit:
		b, err := form.Parse(s.port, text)
		if err != nil {
			return nil, fmt.Errorf("%s: '%s' is not a valid limit", n.label, text)
		}
		return b, nil
	case value.Ports:
		b, err := form.Parse(s.port, text)
		if err != nil {
			return nil, exitError{text: err.Error(), bare: true}
		}
		return b, nil
	}
	b, err := value.ParseNumber(s.port, n.typ(), text)
	if err != nil {
		return nil, fmt.Errorf("%s: %w", text, err)
	}
	return b, nil
}

// parseMode reads the node first, since a symbolic mode is relative to it.
func (s *Session) parseMode(n *node, text string) ([]byte, error) {
	old, err := n.Bytes()
	if err != nil {
		return nil, fmt.Errorf("%s: %w", n.label, cause(err))
	}
	mode, ok := value.Chmod(uint32(value.Bits(s.port, abi.CTLTYPE_INT, old)), text)
	if !ok {
		return nil, fmt.Errorf("%s: '%s' is an invalid mode", n.label, text)
	}
	return value.Encode(s.port, abi.CTLTYPE_INT, uint64(mode)), nil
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
