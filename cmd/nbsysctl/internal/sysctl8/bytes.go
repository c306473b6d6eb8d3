package sysctl8

import (
	"errors"
	"slices"

	"github.com/nbsysctl/nbsysctl/abi"
	"github.com/nbsysctl/nbsysctl/mibinfo"
)

// readBytes returns a node's whole value. Unlike the node's own Bytes method, it
// also finds one CPU's value in a tree without tables.
func readBytes(c *mibinfo.Client, n mibinfo.Node, args ...int32) ([]byte, error) {
	b, err := n.Bytes(args...)
	if !errors.Is(err, abi.EINVAL) || n.Record.Flags.Type() != abi.CTLTYPE_STRUCT {
		return b, err
	}
	mib := slices.Concat(n.MIB, args)
	if len(mib) == 3 && mib[0] == abi.CTL_KERN && (mib[1] == abi.KERN_CP_TIME || mib[1] == abi.KERN_CP_ID) {
		return ofCPU(c, mib[1], mib[2], err)
	}
	return nil, err
}

// ofCPU answers for one CPU from a tree that has only the reply for all of them,
// such as a dump. It returns refusal if that does not tell.
func ofCPU(c *mibinfo.Client, node, cpu int32, refusal error) ([]byte, error) {
	name := "kern.cp_id"
	if node == abi.KERN_CP_TIME {
		name = "kern.cp_time"
	}
	all, err := c.Bytes(name)
	count, countErr := c.Int("hw.ncpu")
	size := int64(abi.CTLTYPE_QUAD.Size())
	switch {
	case err != nil, countErr != nil:
	case cpu < 0, int64(cpu) >= count:
		return nil, abi.ENOENT
	case count == 1:
		return all, nil
	case node == abi.KERN_CP_ID && int64(len(all)) == count*size:
		return all[int64(cpu)*size:][:size], nil
	}
	return nil, refusal
}
