package writes

import (
	"bytes"
	"math"
	"slices"

	"github.com/nbsysctl/nbsysctl/abi"
	"github.com/nbsysctl/nbsysctl/compat"
	"github.com/nbsysctl/nbsysctl/internal/scalar"
)

var (
	usualInts  = []int64{math.MinInt32, -1, 0, 1, 2, 3, 100, 256, 1 << 10, 1 << 16, 1 << 24, math.MaxInt32}
	usualQuads = []int64{math.MinInt64, 1 << 32, 1 << 40, math.MaxInt64}
)

// numbers returns the numbers to write to an int, a quad or a bool.
func (c *Chooser) numbers(n *Node) []int64 {
	present := c.number(n)
	var numbers []int64
	switch {
	case !n.Handler:
		// No code sees the value, so an extreme one shows nothing and may do harm.
		numbers = []int64{present ^ 1}
	case n.Type == abi.CTLTYPE_BOOL:
		numbers = []int64{0, 1, 2}
	default:
		numbers = append(slices.Clone(usualInts), present-1, present, present+1)
		if n.Type == abi.CTLTYPE_QUAD {
			numbers = append(numbers, usualQuads...)
		}
		for range 4 {
			// Each magnitude is as likely as any other.
			bits := 8 * n.Type.Size()
			numbers = append(numbers, int64(c.Uint64()>>(64-1-c.IntN(bits))), present+c.Int64N(41)-20)
		}
		if n.edges == nil || n.Needs != nil {
			n.edges = c.edges(n, c.sorted(n, numbers))
		}
		numbers = append(numbers, n.edges...)
	}
	return slices.DeleteFunc(c.sorted(n, numbers), func(number int64) bool { return !c.safe(n, present, number) })
}

// sorted returns the distinct numbers as the node's type holds them.
func (c *Chooser) sorted(n *Node, numbers []int64) []int64 {
	if n.Type == abi.CTLTYPE_INT {
		for i, number := range numbers {
			numbers[i] = int64(int32(number))
		}
	}
	slices.Sort(numbers)
	return slices.Compact(numbers)
}

// edges finds, between each two numbers that the model treats differently, the
// neighbours at which its treatment changes. So the kernel is asked about the
// very bounds of the emulator's rule.
func (c *Chooser) edges(n *Node, sorted []int64) []int64 {
	if precautions[n.Variable].untried {
		return []int64{}
	}
	return edgesOf(sorted, func(number int64) treatment { return c.try(n, number) })
}

// edgesOf returns the neighbours at which an outcome changes, between each two numbers.
func edgesOf[T comparable](sorted []int64, outcome func(int64) T) []int64 {
	edges := []int64{}
	for i := 1; i < len(sorted); i++ {
		low, high := sorted[i-1], sorted[i]
		first := outcome(low)
		if first == outcome(high) {
			continue
		}
		for uint64(high-low) > 1 {
			if middle := low + int64(uint64(high-low)/2); outcome(middle) == first {
				low = middle
			} else {
				high = middle
			}
		}
		edges = append(edges, low, high)
	}
	return edges
}

// A treatment is what the model does with a number.
type treatment struct {
	err       error
	asWritten bool
}

// try writes to the model, and takes the write back.
func (c *Chooser) try(n *Node, number int64) treatment {
	touched := append([]*Node{n}, n.Related...)
	before := make([][]byte, len(touched))
	for i, node := range touched {
		before[i] = c.Present(node)
	}
	written := c.encode(n, number)
	_, err := c.model.Sysctl(abi.Request{MIB: n.MIB, New: written})
	if err != nil {
		return treatment{err: err}
	}
	result := treatment{asWritten: bytes.Equal(c.Present(n), written)}
	for i, node := range touched {
		c.Force(node, before[i])
	}
	return result
}

// Force gives a node of the model the bytes that a read gave, whatever its rule.
func (c *Chooser) Force(n *Node, value []byte) {
	if value != nil {
		// Bytes of the wrong size leave the node as it is, and so unlike the kernel's.
		_ = c.model.Set(n.Name, compat.Decode(c.model.Port(), n.Type, value))
	}
}

func (c *Chooser) number(n *Node) int64 {
	return compat.Decode(c.model.Port(), n.Type, c.Present(n)).Int()
}

func (c *Chooser) encode(n *Node, number int64) []byte {
	return scalar.Encode(c.model.Port(), n.Type, uint64(number))
}
