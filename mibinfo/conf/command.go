package conf

import (
	"errors"
	"fmt"
	"slices"

	"github.com/nbsysctl/nbsysctl/abi"
	"github.com/nbsysctl/nbsysctl/internal/guard"
	"github.com/nbsysctl/nbsysctl/internal/scalar"
	"github.com/nbsysctl/nbsysctl/internal/treecmd"
	"github.com/nbsysctl/nbsysctl/mibinfo"
)

const (
	// maxOwned is the most bytes that a new node may own. A real kernel would
	// try to allocate any number, and can hang.
	maxOwned = 16 << 20

	// descriptionRoom is more than the longest description that a kernel reports.
	descriptionRoom = 2048
)

// Run runs one of sysctl(8)'s commands:
//
//	//create=NAME[,KEY=VALUE...]
//	//destroy=NAME
//	//describe=NAME=TEXT
//
// The change has the node's name. Its New is the type of a created node or the
// description, and its Old is the type of a destroyed one. An error is in
// sysctl(8)'s words, or holds a [*mibinfo.NameError].
func Run(c *mibinfo.Client, command string) (Change, error) {
	cmd, err := treecmd.Parse(command)
	if err != nil {
		return Change{}, err
	}
	if cmd.Verb == treecmd.Create {
		return create(c, cmd)
	}
	n, err := c.Stat(cmd.Path)
	if err != nil {
		return Change{}, err
	}
	switch cmd.Verb {
	case treecmd.Destroy:
		if err := c.Destroy(cmd.Path); err != nil {
			return Change{}, fmt.Errorf("%s: CTL_DESTROY failed: %w", cmd.Path, cause(err))
		}
		return Change{Name: n.Name, Old: n.Record.Flags.Type().String()}, nil
	case treecmd.Describe:
		return describe(c, n, cmd.Text)
	}
	text, err := n.Describe()
	return Change{Name: n.Name, Old: text, New: text}, err
}

// create makes the request itself. The client's Create will not do, since it
// refuses an address, and a request that the kernel would explain.
func create(c *mibinfo.Client, cmd treecmd.Command) (change Change, err error) {
	var parent []int32
	if cmd.Parent() != "" {
		if parent, err = c.NameToMIB(cmd.Parent()); err != nil {
			return Change{}, err
		}
	}
	rec := cmd.Record()
	if rec.Flags.Has(abi.CTLFLAG_OWNDATA) && rec.Size > maxOwned {
		err = abi.ENOMEM
	} else {
		operation, data := cmd.Operation(c.Port())
		r := abi.Request{Old: make([]byte, abi.SizeofNode), Data: data} // from the reply, the client learns of the node
		if rec.Data != 0 {
			guard.Vouch(&r)
		}
		err = operate(c, parent, operation, &rec, r)
	}
	if err != nil {
		return Change{}, fmt.Errorf("%s: CTL_CREATE failed: %w", cmd.Path, err)
	}
	return Change{Name: cmd.Path, New: rec.Flags.Type().String()}, nil
}

var errNotDescribed = errors.New("description not set")

// describe makes the request itself, since the client's SetDescription smooths
// over answers that sysctl(8) shows.
func describe(c *mibinfo.Client, n mibinfo.Node, text string) (Change, error) {
	r := abi.Request{Old: make([]byte, descriptionRoom), Desc: append([]byte(text), 0)}
	err := operate(c, n.MIB[:len(n.MIB)-1], abi.CTL_DESCRIBE, &abi.Node{Flags: abi.SYSCTL_VERSION, Num: n.Record.Num}, r)
	var desc abi.Desc
	if err == nil {
		_, err = desc.Decode(c.Port(), r.Old)
	}
	switch stored := scalar.Text(desc.Text); {
	case err != nil:
		return Change{}, fmt.Errorf("%s: CTL_DESCRIBE failed: %w", n.Name, err)
	case stored == "":
		return Change{}, fmt.Errorf("%s: %w", n.Name, errNotDescribed)
	default:
		return Change{Name: n.Name, New: stored}, nil
	}
}

// operate sends a parent an operation with its record.
func operate(c *mibinfo.Client, parent []int32, operation int32, rec *abi.Node, r abi.Request) error {
	r.MIB, r.New = append(slices.Clip(parent), operation), make([]byte, abi.SizeofNode)
	if err := rec.Encode(c.Port(), r.New); err != nil {
		return err
	}
	_, err := c.Sysctl(r)
	return err
}
