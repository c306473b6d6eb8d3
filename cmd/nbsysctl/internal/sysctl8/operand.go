package sysctl8

import (
	"errors"
	"fmt"
	"strings"

	"github.com/nbsysctl/nbsysctl/internal/treecmd"
	"github.com/nbsysctl/nbsysctl/mibinfo"
	"github.com/nbsysctl/nbsysctl/mibinfo/conf"
)

// operand runs "name", "name=value", "name?=value" or a command.
func (s *Session) operand(line conf.Line) error {
	switch line.Kind {
	case conf.Command:
		return s.command(line.Value)
	case conf.Comment: // only atBoot makes one
		return s.slipped(line.Value)
	}
	n, err := s.find(line.Name, separatorOf(line.Name))
	if err != nil && line.Kind == conf.Query {
		n, err = s.findRenamed(line.Name, err)
	}
	// A check speaks for sysctl(8), which has no fields.
	if line.Kind == conf.Query && !s.opts.Check && mayBeField(line.Name, n) {
		if isField, err := s.showField(line.Name); isField {
			return err
		}
	}
	switch {
	case err != nil:
		return s.missing(line, err)
	case line.Kind == conf.Query:
		return s.walk(n)
	case !s.opts.Write:
		return mustSpecifyW("set variables")
	}
	return s.assign(n, line.Value, line.Kind == conf.Optional)
}

// missing is operand for a name that does not resolve.
func (s *Session) missing(line conf.Line, err error) error {
	e := event{name: line.Name, verb: "unverified", detail: "no such name", doubt: s.doubtOfName(line.Name, err)}
	switch leftOut := errors.Is(err, mibinfo.ErrLeftOut); {
	case leftOut && s.opts.Check:
		e.detail, e.doubt = "its parent cannot be listed", unwrapped(err).Error()
	case leftOut:
		return fmt.Errorf("%s: %w", line.Name, unwrapped(err))
	case line.Kind == conf.Optional:
		e.verb = "skipped"
	case e.doubt == "":
		return s.invalid(line.Name, err)
	}
	s.present.did(e)
	return nil
}

func mustSpecifyW(action string) error { return exitError{text: "Must specify -w to " + action} }

// trimmed drops the blanks that a file has after anything but a string.
func (s *Session) trimmed(text string) string {
	if s.inFile() {
		return strings.TrimSpace(text)
	}
	return text
}

var separatorOf = treecmd.Separator

var levels = [...]string{
	"top", "second", "third", "fourth", "fifth", "sixth", "seventh", "eighth", "ninth", "tenth", "eleventh", "twelfth",
}

// invalid returns the fatal error for a name that does not resolve.
func (s *Session) invalid(name string, err error) error { return s.invalidIn(name, name, err) }

// invalidIn is invalid for a name that is part of the text to quote.
func (s *Session) invalidIn(name, quoted string, err error) error {
	bad, ok := errors.AsType[*mibinfo.NameError](err)
	switch {
	case !ok:
		return fmt.Errorf("%s: %w", name, cause(err))
	case s.opts.Quiet && !s.opts.Check:
		return errSilent
	case s.console.Watched:
		s.suggest(name)
	}
	return fmt.Errorf("%s level name '%s' in '%s' is invalid", levels[min(bad.Resolved, len(levels)-1)], bad.Token, quoted)
}
