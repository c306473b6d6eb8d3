package sysctl8

import (
	"errors"
	"fmt"
	"time"

	"github.com/nbsysctl/nbsysctl/abi"
	"github.com/nbsysctl/nbsysctl/internal/special"
	"github.com/nbsysctl/nbsysctl/internal/value"
	"github.com/nbsysctl/nbsysctl/mibinfo"
)

// A Reading is the value of a node or a field, as --named has it.
type Reading struct {
	Name  string
	Type  abi.Type // of the node
	Value value.Value
	At    time.Time // when it had been read

	// Err is why there is no value.
	Err error
}

// ErrNoSuchName matches the error of [Session.Sample] for what the kernel does not have.
var ErrNoSuchName = errors.New("no such name")

// Sample reads a field, a node, or all below a node. Random bytes and other
// secrets are read only if they are named.
func (s *Session) Sample(name string) ([]Reading, error) {
	if readings := s.readSystem(name); readings != nil {
		return readings, nil
	}
	n := s.findUnderAnyName(name)
	if mayBeField(name, n) {
		switch f, err := s.findField(name); {
		case f == nil, err == errNoField && n != nil:
		case err == errNoField:
			return nil, s.noSuchField(name, f.of.label)
		default:
			return []Reading{{value.Dotted(f.of.label) + f.path, f.of.typ(), f.value, time.Now(), unwrapped(err)}}, nil
		}
	}
	if n == nil {
		if _, err := s.find(name, "."); errors.Is(err, mibinfo.ErrLeftOut) {
			return nil, fmt.Errorf("%s: %w", name, unwrapped(err))
		}
		return nil, fmt.Errorf("%s: %w", name, ErrNoSuchName)
	}
	readings := s.sample(n, true)
	if s.overLimit() {
		return nil, fmt.Errorf("%s: %w", name, errOverLimit)
	}
	return readings, nil
}

func (s *Session) sample(n *node, named bool) (readings []Reading) {
	plain := n.isLeaf() && n.typ() != abi.CTLTYPE_STRUCT && n.tool() == ""
	switch {
	case s.overLimit():
	case len(n.children) > 0:
		for _, child := range s.shown(n.children) {
			readings = append(readings, s.sample(child, false)...)
		}
	case !named && (n.isAlias() || special.Named(n.dotted()).HasSecretRows()):
	case plain || n.form() != nil || n.hasFields() || named && n.isLeaf():
		v, err := s.decodeAs(n, true)
		readings = append(readings, Reading{value.Dotted(n.label), n.typ(), v, time.Now(), unwrapped(err)})
	}
	return readings
}
