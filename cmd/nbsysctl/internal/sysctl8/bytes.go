package sysctl8

import (
	"errors"
	"slices"

	"github.com/nbsysctl/nbsysctl/abi"
	"github.com/nbsysctl/nbsysctl/internal/special"
	"github.com/nbsysctl/nbsysctl/mibinfo"
)

// readBytes returns a node's whole value. Unlike the node's own Bytes method, it
// also finds one CPU's value in a tree without tables.
func readBytes(c *mibinfo.Client, n mibinfo.Node, args ...int32) ([]byte, error) {
	b, err := n.Bytes(args...)
	if !errors.Is(err, abi.EINVAL) || n.Record.Flags.Type() != abi.CTLTYPE_STRUCT {
		return b, err
	}
	if node, args := special.At(slices.Concat(n.MIB, args)); node.Table != nil && node.Table.Rows == special.ByCPU && len(args) == 1 {
		return ofCPU(c, node, args[0], err)
	}
	return nil, err
}

// ofCPU answers for one CPU from a tree that has only the reply for all of them,
// such as a dump. It returns refusal if that does not tell.
func ofCPU(c *mibinfo.Client, node *special.Node, cpu int32, refusal error) ([]byte, error) {
	all, err := c.Bytes(node.Names[0])
	count, countErr := c.Int("hw.ncpu")
	size := int64(node.Layout.RowSize(c.Port()))
	switch {
	case err != nil, countErr != nil:
	case cpu < 0, int64(cpu) >= count:
		return nil, abi.ENOENT
	case count == 1:
		return all, nil
	case int64(len(all)) == count*size:
		return all[int64(cpu)*size:][:size], nil
	}
	return nil, refusal
}
