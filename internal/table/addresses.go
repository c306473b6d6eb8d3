package table

import (
	"bytes"
	"slices"

	"github.com/nbsysctl/nbsysctl/abi"
	"github.com/nbsysctl/nbsysctl/internal/record"
	"github.com/nbsysctl/nbsysctl/internal/release"
)

// A hider returns a row with other numbers in place of its kernel addresses.
type hider func(port abi.Port, data []byte, hide func(address uint64) uint64) []byte

// addressesOf makes a hider from the members of a record that hold addresses.
func addressesOf[T any, P record.Struct[T]](members func(rec *T) []*uint64) hider {
	return func(port abi.Port, data []byte, hide func(uint64) uint64) []byte {
		rec := record.Decode[T, P](port, data)
		before, _ := record.Append(port, nil, P(&rec)) // what was decoded fits
		for _, member := range members(&rec) {
			*member = hide(*member)
		}
		after, _ := record.Append(port, nil, P(&rec))
		// The row may be shorter than the struct, or have text in its padding.
		hidden := bytes.Clone(data)
		for i := range min(len(hidden), len(after)) {
			if before[i] != after[i] {
				hidden[i] = after[i]
			}
		}
		return hidden
	}
}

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

// addressesHashed tells a capture by an ordinary user, whose rows have hashes
// already. The kernel's own process is never traced, so its pointer for that is null.
var addressesHashed = &fact{
	name:     "addresses_hashed",
	recorded: func(*release.Release, abi.Port) int64 { return 0 },
	measure: func(s *source, rows []Row) (int64, bool) {
		return oneIf(slices.ContainsFunc(rows, func(row Row) bool {
			rec := record.Decode[abi.KinfoProc2](s.port, row.Data)
			return rec.Pid == 0 && rec.Tracep != 0
		})), true
	},
}

// visible returns the rows as the caller may see them.
func (c *Call) visible(s *Set) *Set {
	if c.SeesAddresses || s.Table.addresses == nil || c.Facts.Hiding == release.Shown || c.fact(addressesHashed) != 0 {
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
		hidden = &Set{Table: s.Table, Rows: slices.Clone(s.Rows), processes: s.processes}
		for i, row := range s.Rows {
			hidden.Rows[i].Data = s.Table.addresses(c.Port, row.Data, d.hide)
		}
		s.hidden[d].Store(hidden)
	}
	return hidden
}
