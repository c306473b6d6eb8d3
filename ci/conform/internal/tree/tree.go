// Package tree lists, makes and removes nodes with raw requests. It keeps no
// cache and trusts no length, since the kernel that it talks to is under test.
package tree

import (
	"errors"
	"fmt"
	"slices"
	"strings"

	"github.com/nbsysctl/nbsysctl/abi"
)

// MaxNodes bounds a listing, and what is visited of a tree that never ends.
const MaxNodes = 100_000

// Below returns a name with more components. It shares no memory with mib.
func Below(mib []int32, more ...int32) []int32 { return append(slices.Clone(mib), more...) }

// Encode returns a request's record, in the current API version. It cuts a
// name that is longer than its field.
func Encode(port abi.Port, rec abi.Node) []byte {
	rec.Flags |= abi.SYSCTL_VERSION
	rec.Name = rec.Name[:min(len(rec.Name), abi.SYSCTL_NAMELEN)]
	b := make([]byte, abi.SizeofNode)
	_ = rec.Encode(port, b) // with a port that is not valid, the kernel gets zeros to refuse
	return b
}

// List returns a node's children.
func List(k abi.Kernel, mib []int32) ([]abi.Node, error) {
	kids, err := list(k, mib)
	if err != nil {
		return nil, fmt.Errorf("QUERY of %v: %w", mib, err)
	}
	return kids, nil
}

func list(k abi.Kernel, mib []int32) ([]abi.Node, error) {
	r := abi.Request{MIB: Below(mib, abi.CTL_QUERY), New: Encode(k.Port(), abi.Node{})}
	size, err := k.Sysctl(r)
	if err != nil {
		return nil, err
	}
	if size < 0 || size > MaxNodes*abi.SizeofNode || size%abi.SizeofNode != 0 {
		return nil, fmt.Errorf("a length of %d bytes is not that of 0 to %d records", size, MaxNodes)
	}
	r.Old = make([]byte, size)
	if _, err := k.Sysctl(r); err != nil {
		return nil, err
	}
	kids := make([]abi.Node, size/abi.SizeofNode)
	for i := range kids {
		if err := kids[i].Decode(k.Port(), r.Old[i*abi.SizeofNode:]); err != nil {
			return nil, err
		}
	}
	return kids, nil
}

// Send makes a request that returns one record: CREATE, CREATESYM or DESTROY.
func Send(k abi.Kernel, parent []int32, op int32, rec abi.Node, data []byte) (abi.Node, error) {
	old := make([]byte, abi.SizeofNode)
	_, err := k.Sysctl(abi.Request{MIB: Below(parent, op), Old: old, New: Encode(k.Port(), rec), Data: data})
	if err == nil {
		err = rec.Decode(k.Port(), old)
	}
	return rec, err
}

// A Scratch is a writable top-level node to work in. It owns every top-level
// node whose name starts with its own.
type Scratch struct {
	Name string
	MIB  []int32
	k    abi.Kernel
	left int // how many nodes Remove may still visit
}

// NewScratch creates a scratch node with a dynamic number. Call Remove even
// beside an error, since a faulty kernel may have made the node all the same.
func NewScratch(k abi.Kernel) (*Scratch, error) {
	s := &Scratch{k: k}
	top, err := List(k, nil)
	for i := 0; err == nil && (i == 0 || slices.ContainsFunc(top, s.owns)); i++ {
		s.Name = fmt.Sprintf("nbconform%d_", i)
	}
	if err != nil {
		return s, err
	}
	rec := abi.Node{Flags: abi.MakeFlags(abi.CTLTYPE_NODE, abi.CTLFLAG_READWRITE), Num: abi.CTL_CREATE, Name: s.Name}
	if rec, err = Send(k, nil, abi.CTL_CREATE, rec, nil); err != nil {
		return s, fmt.Errorf("CREATE of the scratch node %s: %w", s.Name, err)
	}
	s.MIB = []int32{rec.Num}
	return s, nil
}

func (s *Scratch) owns(top abi.Node) bool { return strings.HasPrefix(top.Name, s.Name) }

// Remove destroys all that the scratch node owns.
func (s *Scratch) Remove() error {
	if s.Name == "" {
		return nil
	}
	s.left = MaxNodes
	if err := s.removeBelow(nil); err != nil {
		return fmt.Errorf("removing the scratch node %s: %w", s.Name, err)
	}
	return nil
}

func (s *Scratch) removeBelow(mib []int32) error {
	kids, err := List(s.k, mib)
	if err != nil {
		return err
	}
	// From the last, so that no node has to move.
	for _, kid := range slices.Backward(kids) {
		if len(mib) == 0 && !s.owns(kid) {
			continue
		}
		if s.left--; s.left < 0 {
			return errors.New("the tree does not end")
		}
		if kid.Flags.Type() == abi.CTLTYPE_NODE && !kid.Flags.Has(abi.CTLFLAG_ALIAS) && len(mib)+1 < abi.CTL_MAXNAME {
			if err := s.removeBelow(Below(mib, kid.Num)); err != nil {
				return err
			}
		}
		if _, err := Send(s.k, mib, abi.CTL_DESTROY, abi.Node{Num: kid.Num, Name: kid.Name}, nil); err != nil {
			return fmt.Errorf("DESTROY of %v: %w", Below(mib, kid.Num), err)
		}
	}
	return nil
}
