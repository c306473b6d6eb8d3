package random

import (
	"slices"

	"github.com/nbsysctl/nbsysctl/abi"
	"github.com/nbsysctl/nbsysctl/compat/trace"
)

// garble damages a request's name or its new bytes.
func (s *Source) garble(step *trace.Step) {
	r := &step.Request
	r.New = slices.Clone(r.New)
	switch n := s.rng.IntN(12); {
	case n == 0:
		r.New = pick(s, nil, []byte{})
	case n == 1:
		r.New = append(r.New, s.bytes(pick(s, 1, 4, abi.SizeofNode))...)
	case n == 2 && len(r.New) > 0:
		r.New = r.New[:s.rng.IntN(len(r.New))]
	case n == 3:
		r.MIB = slices.Insert(r.MIB, s.rng.IntN(len(r.MIB)+1), pick(s, s.number(), -s.rng.Int32N(9)))
	case n == 4:
		r.MIB = r.MIB[:s.rng.IntN(len(r.MIB)+1)]
	case n == 5:
		for want := abi.CTL_MAXNAME + s.rng.IntN(2); len(r.MIB) < want; {
			r.MIB = append(r.MIB, s.number())
		}
	case n == 6 && len(r.MIB) > 0:
		r.MIB[len(r.MIB)-1] = -s.rng.Int32N(9)
	case len(r.New) > 0:
		for range 1 + s.rng.IntN(2) {
			r.New[s.rng.IntN(len(r.New))] ^= pick(s, 1<<s.rng.IntN(8), byte(s.rng.Uint32()))
		}
	}
}
