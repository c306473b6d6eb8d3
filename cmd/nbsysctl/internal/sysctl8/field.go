package sysctl8

import (
	"errors"
	"fmt"
	"strings"

	"github.com/nbsysctl/nbsysctl/abi"
	"github.com/nbsysctl/nbsysctl/cmd/nbsysctl/internal/decode"
	"github.com/nbsysctl/nbsysctl/internal/special"
	"github.com/nbsysctl/nbsysctl/internal/value"
)

// A field is a part of a struct or a table, under the name that --named gives it.
type field struct {
	of    *node
	path  string // such as ".accepts" or "[3].p_pid"
	value value.Value
}

func (f *field) label() string { return f.of.label + f.path }

// errNoField is the error for a struct or a table that lacks a field or a row.
var errNoField = errors.New("no such field")

// mayBeField tells whether a name is worth trying as a field's, given what find
// has made of it. A number after a leaf always resolves, as an argument for it.
func mayBeField(name string, n *node) bool {
	return n == nil || !n.hasFields() && strings.TrimRight(name, "0123456789") != name
}

// findField reads a name that goes on past a node which has fields. If there is no
// such node, the field is nil. Beside an error it has no value.
func (s *Session) findField(name string) (*field, error) {
	nodeEnd, _, _ := strings.Cut(name, "[")
	for end := min(len(nodeEnd), len(name)-1); end > 0; end-- {
		// The name rules out most nodes, and finding one lists all below it.
		if !strings.Contains("./[", name[end:end+1]) || !decode.HasFields(value.Dotted(name[:end]), abi.CTLTYPE_STRUCT) {
			continue
		}
		n := s.findUnderAnyName(name[:end])
		if n == nil || !n.hasFields() {
			continue
		}
		f := &field{of: n, path: name[end:]}
		return f, s.readField(f)
	}
	return nil, nil
}

// findUnderAnyName also finds a table by the name that it has in another release.
func (s *Session) findUnderAnyName(name string) *node {
	if n, err := s.find(name, separatorOf(name)); err == nil {
		return n
	}
	for _, other := range special.Renamings(value.Dotted(name))[1:] {
		if n, err := s.find(other, "."); err == nil {
			n.label = name
			return n
		}
	}
	return nil
}

func (s *Session) readField(f *field) error {
	// Only --decode puts a place right after the name of an array of counters.
	whole, err := s.decodeAs(f.of, f.path[0] != '[')
	if err != nil {
		return err
	}
	var found bool
	if f.value, found = decode.Select(whole, f.path); !found && f.path[0] != '[' && !decode.HasRows(f.of.dotted()) {
		if whole, err = s.decodeAs(f.of, false); err != nil { // net.bpf.stats has other names there
			return err
		}
		f.value, found = decode.Select(whole, f.path)
	}
	if !found {
		return errNoField
	}
	return nil
}

// showField shows a name if it is a field's. If not, sysctl(8)'s answer stands.
func (s *Session) showField(name string) (isField bool, err error) {
	if readings := s.readSystem(name); readings != nil {
		return true, s.showReadings(readings)
	}
	f, err := s.findField(name)
	switch {
	case f == nil && strings.HasPrefix(name, decode.SystemName+".") && s.readSystem(decode.SystemName) != nil:
		return true, s.noSuchField(name, decode.SystemName)
	case f == nil:
		return false, nil
	case err == errNoField && strings.Contains(name, "["): // sysctl(8) would blame the node
		return true, s.noSuchField(name, f.of.label)
	case err == errNoField:
		s.hint(fmt.Sprintf("'%s --named %s' lists the fields that it has", s.opts.Program, f.of.label))
		return false, nil
	case err == errOverLimit:
		return true, fmt.Errorf("%s: %w", name, err)
	case err != nil:
		s.warnUnreadable(f.of, err)
		return true, nil
	}
	return true, s.showReadings([]Reading{{Name: f.label(), Value: f.value}})
}

func (s *Session) noSuchField(name, of string) error {
	return fmt.Errorf("%s: %w ('%s --named %s' lists what there is)", name, ErrNoSuchName, s.opts.Program, of)
}

func (s *Session) showReadings(readings []Reading) error {
	if s.opts.Raw || s.opts.Hex > 0 || s.opts.Metadata || s.opts.Descriptions {
		return fmt.Errorf("%s is not a whole node, which -d, -M, -r and -x need", readings[0].Name)
	}
	for _, r := range readings {
		if r.Err != nil {
			s.warnf("%s: %v", r.Name, r.Err)
			continue
		}
		switch p := s.present.(type) {
		case *jsonPrinter:
			p.set(r.Name, r.Value)
		case *printer:
			for path, text := range r.Value.Leaves(r.Name) {
				if !s.opts.Quiet {
					p.line(path, p.equals(), text)
				}
			}
		}
	}
	return nil
}
