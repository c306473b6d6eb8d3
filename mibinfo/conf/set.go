package conf

import (
	"errors"
	"fmt"
	"strings"

	"github.com/nbsysctl/nbsysctl/abi"
	"github.com/nbsysctl/nbsysctl/internal/value"
	"github.com/nbsysctl/nbsysctl/mibinfo"
)

// oldRoom holds the old value of a string or a map of ports. The node's size
// does not bound that.
const oldRoom = 64 << 10

// A Change is a node's value before and after a write.
type Change struct {
	Name string // canonical, with dots

	// Old and New are as [Get] returns them.
	Old, New string

	// OldBytes and NewBytes are the same in the kernel's encoding.
	OldBytes, NewBytes []byte

	// OldUnknown says that the old value could not be read, as from a snapshot that
	// never held it. Old is then empty.
	OldUnknown bool
}

// ErrNotSettable is the cause of an error for a node that takes no value from
// text: a parent, or a struct other than the map of reserved ports.
var ErrNotSettable = errors.New("the node takes no value from text")

// A ValueError is the cause of an error for a text that is no value for its
// node. The kernel has not been asked.
type ValueError struct{ Err error }

func (e *ValueError) Error() string { return e.Err.Error() }
func (e *ValueError) Unwrap() error { return e.Err }

// Get returns a node's value as the text that [Set] takes.
func Get(c *mibinfo.Client, name string) (string, error) {
	found, err := c.Stat(name)
	if err != nil {
		return "", err
	}
	n := nodeOf(c, found)
	if !n.settable() {
		return "", &mibinfo.Error{Op: "read", Name: name, Err: ErrNotSettable}
	}
	b, err := n.Bytes()
	if err != nil {
		return "", err
	}
	return n.text(b), nil
}

// Set writes a value as sysctl -w does. A number is a C integer, a limit may be
// "unlimited", a mode is as for chmod(1), and reserved ports are joined by commas.
//
// The change has the value that the write replaced, and the one that was sent.
// A few nodes round that. An error is a [*mibinfo.Error].
func Set(c *mibinfo.Client, name, text string) (Change, error) {
	found, err := c.Stat(name)
	if err != nil {
		return Change{}, err
	}
	return SetNode(c, found, text)
}

// SetNode is [Set] for a node that c has already resolved.
func SetNode(c *mibinfo.Client, n mibinfo.Node, text string) (Change, error) {
	return nodeOf(c, n).set(text)
}

// A node is one of the kernel's, with what its values need to become text.
type node struct {
	mibinfo.Node
	dotted string
	port   abi.Port
}

func nodeOf(c *mibinfo.Client, n mibinfo.Node) *node { return &node{n, value.Dotted(n.Name), c.Port()} }

func (n *node) typ() abi.Type        { return n.Record.Flags.Type() }
func (n *node) settable() bool       { return value.Settable(n.dotted, n.typ()) }
func (n *node) text(b []byte) string { return value.Setting(n.port, n.dotted, n.Record.Flags, b) }

func (n *node) change(old, new []byte) Change {
	return Change{Name: n.dotted, Old: n.text(old), New: n.text(new), OldBytes: old, NewBytes: new}
}

func (n *node) refusal(cause error) error {
	return &mibinfo.Error{Op: "write", Name: n.Name, Err: cause}
}

// encode returns the bytes for a text. A symbolic mode is relative to old.
func (n *node) encode(text string, old []byte) ([]byte, error) {
	if !n.settable() {
		return nil, n.refusal(fmt.Errorf("%w: it is a %v", ErrNotSettable, n.typ()))
	}
	b, err := value.ParseSetting(n.port, n.dotted, &n.Record, text, old)
	if err != nil {
		return nil, n.refusal(&ValueError{err})
	}
	return b, nil
}

func (n *node) set(text string) (change Change, err error) {
	var old []byte
	if value.FormOf(n.dotted, n.typ()) == value.Mode && strings.Trim(text, "01234567") != "" {
		if old, err = n.Bytes(); err != nil {
			return Change{}, err
		}
	}
	new, err := n.encode(text, old)
	if err != nil {
		return Change{}, err
	}
	return n.exchange(new)
}

// exchange writes a value, and learns the one that it replaces in the same call.
func (n *node) exchange(new []byte) (Change, error) {
	old := make([]byte, n.typ().Size())
	if len(old) == 0 {
		old = make([]byte, oldRoom)
	}
	length, err := n.Sysctl(abi.Request{Old: old, New: new})
	if errors.Is(err, mibinfo.ErrLeftOut) {
		if _, err := n.Sysctl(abi.Request{New: new}); err != nil {
			return Change{}, err
		}
		return Change{Name: n.dotted, New: n.text(new), NewBytes: new, OldUnknown: true}, nil
	}
	// The kernel reports a short buffer only after it has made the write.
	if cut := errors.Is(err, abi.ENOMEM) && length > len(old); err != nil && !cut {
		return Change{}, err
	}
	return n.change(append([]byte(nil), old[:min(max(length, 0), len(old))]...), new), nil
}
