package sysctl8

import (
	"errors"
	"fmt"
	"slices"
	"strings"

	"github.com/nbsysctl/nbsysctl/abi"
	"github.com/nbsysctl/nbsysctl/internal/meaning"
	"github.com/nbsysctl/nbsysctl/internal/value"
	"github.com/nbsysctl/nbsysctl/mibinfo"
)

// A node is one of the kernel's, with everything below it.
type node struct {
	mibinfo.Node
	label    string // the name as it prints
	children []*node
}

func (n *node) typ() abi.Type  { return n.Record.Flags.Type() }
func (n *node) isLeaf() bool   { return n.typ() != abi.CTLTYPE_NODE }
func (n *node) isAlias() bool  { return n.Record.Flags.Has(abi.CTLFLAG_ALIAS) }
func (n *node) dotted() string { return value.Dotted(n.Name) }

// form returns the node's own printer, if it has one.
func (n *node) form() *value.Form {
	if len(n.children) > 0 {
		return nil
	}
	return value.FormOf(n.dotted(), n.typ())
}

// tool returns the program that sysctl(8) leaves the node to, if any.
func (n *node) tool() string {
	if len(n.children) > 0 {
		return ""
	}
	return value.Tool(n.dotted())
}

// find resolves a name and lists its subtree, whose labels it joins with separator.
func (s *Session) find(name, separator string) (*node, error) {
	if name == "" {
		return nil, &mibinfo.NameError{Err: abi.EINVAL} // to a walk it would be the root
	}
	top, err := s.list(name, separator)
	if len(top) > 0 {
		return top[0], nil
	}
	return nil, err
}

// list returns the node of a name or, for "", the root's children.
func (s *Session) list(name, separator string) ([]*node, error) {
	var top, path []*node
	for found, err := range s.client.Walk(name) {
		if err != nil && len(top) == 0 {
			return nil, err
		} else if err != nil {
			continue // a parent that cannot be listed has no children
		}
		for len(path) > 0 && len(path[len(path)-1].MIB) >= len(found.MIB) {
			path = path[:len(path)-1]
		}
		n := &node{Node: found, label: found.Name}
		if len(path) == 0 {
			top = append(top, n)
		} else {
			parent := path[len(path)-1]
			n.label = parent.label + separator + n.Record.Name
			parent.children = append(parent.children, n)
		}
		path = append(path, n)
	}
	return top, nil
}

func (s *Session) walkAll() error {
	top, err := s.list("", ".")
	if err != nil {
		return errors.New("cannot list the tree: " + cause(err).Error())
	}
	if err := s.checkDeclared(&node{children: top}, false); err != nil {
		return err
	}
	return s.visitEach(top)
}

// walk shows the node that an operand names, and all below it.
func (s *Session) walk(n *node) error {
	if err := s.checkDeclared(n, true); err != nil {
		return fmt.Errorf("%s: %w", n.label, err)
	}
	return s.visit(n, true)
}

func (s *Session) visit(n *node, named bool) error {
	if err := s.present.show(n, named); err != nil {
		return err
	}
	if s.overLimit() {
		return fmt.Errorf("%s: %w", n.label, errOverLimit)
	}
	return s.visitEach(n.children)
}

func (s *Session) visitEach(nodes []*node) error {
	for _, n := range s.shown(nodes) {
		if err := s.visit(n, false); err != nil {
			return err
		}
	}
	return nil
}

// shown returns those of the nodes that a walk takes in.
func (s *Session) shown(nodes []*node) []*node {
	return slices.DeleteFunc(slices.Clone(nodes), func(n *node) bool {
		return n.Record.Flags.Has(abi.CTLFLAG_HIDDEN) && !s.opts.Verbose
	})
}

// description returns the tree's description of the node, or else ours, or "".
func (n *node) description() string {
	if text := n.ownDescription(); text != "" {
		return text
	}
	return meaning.Of(n.dotted()).Text
}

// ownDescription returns the one that the tree holds, or "" if there is none to be had.
func (n *node) ownDescription() string {
	text, _ := n.Describe()
	text, _, _ = strings.Cut(text, "\x00")
	return text
}

// read returns the node's value. A failure is a diagnostic if verbose, and never fatal.
func (s *Session) read(n *node, verbose bool, args ...int32) ([]byte, bool) {
	b, err := readBytes(s.client, n.Node, args...)
	if err != nil && verbose {
		s.warnUnreadable(n, err)
	}
	return b, err == nil
}

func (s *Session) warnUnreadable(n *node, err error) {
	if s.opts.Check && errors.Is(err, mibinfo.ErrLeftOut) {
		s.present.did(event{name: n.label, verb: "unverified", detail: "not read", doubt: unwrapped(err).Error()})
		return
	}
	switch err = cause(err); err {
	case errOverLimit: // the walk ends with it
	case abi.ENOENT, abi.ENOTDIR, abi.EINVAL, abi.EOPNOTSUPP, abi.ENOPROTOOPT, abi.EPROTONOSUPPORT:
		s.warnf("%s: the value is not available (%v)", n.label, err)
	default:
		s.warnf("%s: %v", n.label, err)
	}
}
