package serve

import (
	"slices"

	"github.com/nbsysctl/nbsysctl/abi"
	"github.com/nbsysctl/nbsysctl/internal/release"
	"github.com/nbsysctl/nbsysctl/internal/rows"
	"github.com/nbsysctl/nbsysctl/internal/special"
)

// A disguise is what a caller gets for an address.
type disguise int

const (
	zeroed disguise = iota
	hashedWithoutKey
	hashedWithKey
	disguises // how many there are
)

func (d disguise) hide(address uint64) uint64 {
	if d == zeroed {
		return 0
	}
	// SplitMix64 stands in for the kernel's hash. Different addresses never collide.
	x := address + uint64(d)*0x9e3779b97f4a7c15
	x = (x ^ x>>30) * 0xbf58476d1ce4e5b9
	x = (x ^ x>>27) * 0x94d049bb133111eb
	return x ^ x>>31
}

// AddressesHashed tells a capture by an ordinary user, whose rows have hashes already.
var AddressesHashed = &Fact{"addresses_hashed", func(*release.Release, abi.Port) int64 { return 0 }}

// visible returns the rows as the caller may see them.
func (c *Call) visible(s *Set) *Set {
	if c.SeesAddresses || s.Node.Secrets.Addresses == nil || c.Facts.Hiding == release.Shown || c.fact(AddressesHashed) != 0 {
		return s
	}
	d := zeroed
	if c.Facts.Hiding == release.Hashed {
		// Kernel quirk: the key is made when somebody first reads kern.lwp.
		if d = hashedWithoutKey; c.Keyed.Load() || !c.Facts.LateHashKey {
			d = hashedWithKey
		}
	}
	hidden := s.hidden[d].Load()
	if hidden == nil {
		hidden = &Set{Node: s.Node, Gaps: s.Gaps, Rows: slices.Clone(s.Rows), processes: s.processes}
		for i, row := range s.Rows {
			hidden.Rows[i].Data = d.hideIn(c.Port, s.Node, row.Data)
		}
		s.hidden[d].Store(hidden)
	}
	return hidden
}

// hideIn returns a row with other numbers in place of its kernel addresses.
func (d disguise) hideIn(port abi.Port, node *special.Node, data []byte) []byte {
	var unset []string
	if f := handlers[node].unset; f != nil {
		unset = f(port, data)
	}
	return rows.Edit(port, node.Layout.Record, data, func(rec rows.Struct) {
		for _, name := range node.Secrets.Addresses {
			if member := rec.Member(name); !slices.Contains(unset, name) {
				member.SetUint(d.hide(member.Uint()))
			}
		}
	})
}
