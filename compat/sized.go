package compat

import (
	"cmp"
	"slices"

	"github.com/nbsysctl/nbsysctl/abi"
	"github.com/nbsysctl/nbsysctl/internal/scalar"
	"github.com/nbsysctl/nbsysctl/internal/special"
)

// onlySizes returns the only buffer sizes that an entry's handler takes, or nil.
func onlySizes(e *Entry) []int {
	if !e.Handler || e.Type != abi.CTLTYPE_STRUCT {
		return nil
	}
	if only := special.Named(e.Name).Buffer.Only; only != nil && only[0] == int(e.Size) {
		return only
	}
	return nil
}

// serveSized gives a number in the size that the caller asks for. Kernel quirk: it
// refuses any but the node's own sizes, even in a size probe.
func (c *Call) serveSized() error {
	if !slices.Contains(c.Node.only, c.Capacity()) {
		return abi.EINVAL
	}
	if err := cmp.Or(c.permit(), c.checkValue()); err != nil {
		return err
	}
	content, _ := c.Node.content()
	var number [8]byte
	c.Reply(scalar.Put(c.k.port, number[:c.Capacity()], scalar.Bits(c.k.port, abi.CTLTYPE_QUAD, content)))
	return nil
}
