package writes

import (
	"bytes"
	"math"
	"slices"

	"github.com/nbsysctl/nbsysctl/abi"
	"github.com/nbsysctl/nbsysctl/compat"
	"github.com/nbsysctl/nbsysctl/internal/rule"
)

// Boundaries returns the values to try a machine's health with: the extremes of a
// node's type, and both sides of each edge of what the rules take or call harmful.
// Numbers are in order. Only a reckless list has values that the process or the
// machine may not outlive, and none has one that is known to stop a machine.
func (c *Chooser) Boundaries(n *Node, reckless bool) (values []compat.Value) {
	switch {
	case !reckless && !c.restorable(n):
	case n.Type == abi.CTLTYPE_STRING:
		texts := c.texts(n)
		if reckless {
			texts = append(texts, precautions[n.Variable].reckless...)
		}
		slices.Sort(texts)
		for _, text := range slices.Compact(texts) {
			values = append(values, compat.String(text))
		}
	case n.Type == abi.CTLTYPE_STRUCT:
		if size := len(c.Present(n)); n.Known && !n.Action && size > 0 {
			values = append(values, compat.Bytes(bytes.Repeat([]byte{0xff}, size)))
		}
	default:
		for _, number := range c.boundaryNumbers(n) {
			if _, stops := rule.Stops(c.release, n.Name, number); !stops && (reckless || c.safe(n, c.number(n), number)) {
				values = append(values, c.Number(n, number))
			}
		}
	}
	return values
}

func (c *Chooser) boundaryNumbers(n *Node) []int64 {
	numbers := []int64{0, 1}
	if n.Type == abi.CTLTYPE_BOOL {
		return numbers
	}
	numbers = append(numbers, -1, math.MaxInt32, c.number(n))
	if n.Type == abi.CTLTYPE_QUAD {
		numbers = append(numbers, math.MaxInt64)
	}
	numbers = c.sorted(n, numbers)
	forecast := func(number int64) Forecast {
		if _, stops := rule.Stops(c.release, n.Name, number); stops {
			return Harmful
		}
		return c.Foreseen(n, c.Number(n, number))
	}
	numbers = c.sorted(n, append(numbers, c.edges(n, numbers)...))
	for range 2 { // two numbers may have both a harm's edge and a doubt's between them
		numbers = c.sorted(n, append(numbers, edgesOf(numbers, forecast)...))
	}
	return numbers
}

// Number returns a number as a value of the node.
func (c *Chooser) Number(n *Node, number int64) compat.Value {
	return compat.Decode(c.model.Port(), n.Type, c.encode(n, number))
}

// A Forecast is what the rules say of a value.
type Forecast string

const (
	Harmless Forecast = ""
	Doubtful Forecast = "doubtful" // it depends on what the machine runs
	Harmful  Forecast = "harmful"
)

// Foreseen returns what the rules say of the model, with one node at another value.
func (c *Chooser) Foreseen(n *Node, value compat.Value) Forecast {
	number := rule.NumbersOf(c.release, c.model.Port(), func(name string) []byte {
		if name == n.Variable {
			return value.Encode(c.model.Port())
		}
		node, err := c.model.Find(name)
		if err != nil {
			return nil
		}
		return c.read(node.MIB())
	})
	holds := func(risk rule.Risk) bool {
		if !risk.Involves(n.Variable) {
			return false
		}
		_, harmed := risk.Judge(number)
		return harmed
	}
	switch {
	case slices.ContainsFunc(rule.Risks(c.release), holds):
		return Harmful
	case slices.ContainsFunc(rule.Doubts(c.release), holds):
		return Doubtful
	}
	return Harmless
}
