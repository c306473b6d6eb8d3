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
	if line.Kind == conf.Command {
		return s.command(line.Value)
	}
	n, err := s.find(line.Name, separatorOf(line.Name))
	if err != nil && line.Kind == conf.Query {
		n, err = s.findRenamed(line.Name, err)
	}
	switch {
	case err != nil && line.Kind == conf.Optional:
		s.present.did(event{name: line.Name, verb: "skipped", detail: "no such name"})
		return nil
	case err != nil:
		return s.invalid(line.Name, err)
	case line.Kind == conf.Query:
		return s.walk(n)
	case !s.opts.Write:
		return mustSpecifyW("set variables")
	}
	return s.assign(n, line.Value, line.Kind == conf.Optional)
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
