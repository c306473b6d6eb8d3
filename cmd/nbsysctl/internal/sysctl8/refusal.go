package sysctl8

import (
	"errors"
	"strings"

	"github.com/nbsysctl/nbsysctl/abi"
	"github.com/nbsysctl/nbsysctl/internal/rule"
)

// whyRefused explains a refused write in a dry run, where sysctl(8) gives only the errno.
func (s *Session) whyRefused(n *node, err error) string {
	if !s.opts.Check {
		return ""
	}
	why := ""
	if reason := s.reason(n, err); reason != "" {
		why = " (" + reason + ")"
	}
	if depends := rule.About(s.release, n.dotted()).Depends; depends != "" && errors.Is(err, abi.EBUSY) {
		why += " [the answer depends on " + depends + "]"
	}
	return why
}

func (s *Session) reason(n *node, err error) string {
	facts, flags, forbidden := rule.About(s.release, n.dotted()), n.Record.Flags, errors.Is(err, abi.EPERM)
	switch {
	case forbidden && !flags.Has(abi.CTLFLAG_READWRITE):
		return "the node is read-only"
	case forbidden && s.opts.UID != 0 && (!flags.Has(abi.CTLFLAG_ANYWRITE) || flags.Has(abi.CTLFLAG_PRIVATE)):
		return "only root may write it"
	case forbidden && n.Record.Name == "securelevel":
		return "the securelevel cannot go down"
	case forbidden && facts.SecuredFrom > 0 && s.secured():
		return "the securelevel is above 0"
	case forbidden && s.opts.UID != 0 && strings.HasPrefix(n.dotted(), "proc."):
		return "only root may raise a hard limit, or change another user's process"
	case facts.Takes != "" && !errors.Is(err, abi.ESRCH):
		return "it takes " + facts.Takes
	}
	return ""
}

func (s *Session) secured() bool {
	level, _ := s.client.Int("kern.securelevel") // a machine without one has level 0
	return level > 0
}

// whyTreeRefused is whyRefused for a create or a destroy.
func (s *Session) whyTreeRefused(err error) string {
	if !s.opts.Check || !errors.Is(err, abi.EPERM) {
		return ""
	}
	switch {
	case s.opts.UID != 0:
		return " (only root may change the tree)"
	case s.secured():
		return " (the securelevel is above 0)"
	}
	return ""
}
