package random

import (
	"math"
	"slices"

	"github.com/nbsysctl/nbsysctl/abi"
	"github.com/nbsysctl/nbsysctl/ci/conform/internal/tree"
	"github.com/nbsysctl/nbsysctl/compat/trace"
)

const (
	// crowd is the number of own nodes above which the tree tends to shrink.
	crowd = 120

	// maxDescRecord is the size of the longest description record.
	maxDescRecord = 1024

	// unmapped is an address in the first page, which nobody has.
	unmapped = 16
)

// draw returns a request that is well-formed, though often to be refused.
func (s *Source) draw() trace.Step {
	grow := s.create
	if len(s.own) > crowd {
		grow = s.destroy
	}
	step := pick(s,
		s.read, s.read, s.read, s.write, s.write, s.write, s.query, s.query, s.describe, s.describe, s.setDescription,
		s.setDescription, s.create, s.create, grow, grow, s.createSym, s.createSym, s.destroy, s.destroy, s.stray,
	)()
	if s.oneIn(6) {
		step.UID = s.OtherUID
	}
	return step
}

// some returns a node, mostly an own one that matches.
func (s *Source) some(match func(*place) bool) *place {
	pool := s.own
	if len(s.foreign) > 0 && s.oneIn(8) {
		pool = s.foreign
	}
	for try := 0; len(pool) > 0 && try < 50; try++ {
		if p := pick(s, pool...); match(p) || s.oneIn(40) {
			return p
		}
	}
	return s.root
}

func (s *Source) leaf() *place { return s.some(func(p *place) bool { return !p.isParent() }) }

// parent favours the oldest and the deepest, so that the tree gets both wide and deep.
func (s *Source) parent() *place {
	writable := func(p *place) bool {
		return p.isParent() && p.node.Record().Flags.Has(abi.CTLFLAG_READWRITE) && len(p.mib) < abi.CTL_MAXNAME
	}
	switch n := s.rng.IntN(20); {
	case n == 0:
		return s.root
	case n < 6:
		best := s.root
		for _, p := range s.own {
			if (best == s.root || n < 4 && len(p.mib) > len(best.mib)) && writable(p) {
				best = p
			}
		}
		return best
	}
	return s.some((*place).isParent)
}

// child returns a parent, and mostly the record of one of its children.
func (s *Source) child() (*place, abi.Node) {
	parent := s.parent()
	if p := s.some(func(*place) bool { return true }); len(p.mib) > 0 && !s.oneIn(10) {
		node, _, _ := s.Model.Locate(rootCaller, nil, p.mib[:len(p.mib)-1])
		rec := p.node.Record()
		rec.Num = p.mib[len(p.mib)-1]
		return s.places[node], rec
	}
	return parent, abi.Node{Num: s.number(), Name: s.name(parent)}
}

func (s *Source) operation(parent *place, op int32, rec abi.Node) trace.Step {
	return trace.Step{Request: abi.Request{MIB: tree.Below(parent.mib, op), New: tree.Encode(s.port, rec)}}
}

// buffer gives a step a buffer, a probe or neither, for an answer of about size bytes.
func (s *Source) buffer(step trace.Step, size int) trace.Step {
	switch s.rng.IntN(12) {
	case 0:
		step.Request.NoLen = true
	case 1:
		step.Request.Probe = pick(s, 0, 0, 1, size, 1<<20, math.MaxInt32)
	case 2, 3:
		step.HasOld, step.OldLen = true, pick(s, 0, 1, max(size-1, 0), s.rng.IntN(size+1))
	default:
		step.HasOld, step.OldLen = true, size+pick(s, 0, 0, 1, s.rng.IntN(200))
	}
	return step
}

// version returns none, or that of a node, of the root, or of neither.
func (s *Source) version(own uint32) uint32 {
	if s.oneIn(4) {
		return pick(s, own, own, s.root.node.Record().Ver, own-1, own+1, s.rng.Uint32())
	}
	return 0
}

func (p *place) size() int { return int(min(p.node.Record().Size, maxOwned)) }

func (s *Source) read() trace.Step {
	p := s.leaf()
	return s.buffer(trace.Step{Request: abi.Request{MIB: slices.Clone(p.mib)}}, p.size())
}

func (s *Source) write() trace.Step {
	p := s.leaf()
	size := p.size()
	n := pick(s, size, size, size, size, size, size+1, max(size-1, 0), s.rng.IntN(size+2))
	value := s.bytes(n)
	switch {
	case !p.own:
		value = p.value
	case p.node.Record().Flags.Type() == abi.CTLTYPE_STRING:
		value = s.text(pick(s, n, s.rng.IntN(n+1)))
		if len(value) > 0 && !s.oneIn(3) {
			value[pick(s, len(value)-1, s.rng.IntN(len(value)))] = 0
		}
	}
	return s.buffer(trace.Step{Request: abi.Request{MIB: slices.Clone(p.mib), New: value}}, size)
}

func (s *Source) query() trace.Step {
	p := s.parent()
	rec := p.node.Record()
	return s.buffer(s.operation(p, abi.CTL_QUERY, abi.Node{Ver: s.version(rec.Ver)}), len(p.kids)*abi.SizeofNode)
}

func (s *Source) destroy() trace.Step {
	parent, kid := s.child()
	rec := abi.Node{Num: kid.Num, Ver: s.version(kid.Ver), Name: pick(s, "", "", "", kid.Name, kid.Name, s.name(parent))}
	if s.oneIn(8) {
		rec.Flags, rec.Size, rec.Func, rec.Parent = kid.Flags, kid.Size, unmapped, unmapped
	}
	return s.buffer(s.operation(parent, abi.CTL_DESTROY, rec), abi.SizeofNode)
}

func (s *Source) describe() trace.Step {
	parent, kid := s.child()
	step := s.operation(parent, abi.CTL_DESCRIBE, abi.Node{Num: kid.Num, Ver: s.version(kid.Ver)})
	if s.oneIn(2) {
		return s.buffer(step, pick(s, 16, 64, maxDescRecord))
	}
	step.Request.New = nil
	return s.buffer(step, len(parent.kids)*pick(s, 16, 64, 256))
}

func (s *Source) setDescription() trace.Step {
	parent, kid := s.child()
	rec := abi.Node{Num: kid.Num, Ver: s.version(kid.Ver), Flags: pick(s, 0, abi.CTLFLAG_OWNDESC), Desc: unmapped}
	length := s.rng.IntN(40)
	if s.oneIn(10) {
		length = 1000 + s.rng.IntN(30) // round the limits of reporting and storing
	}
	var text []byte
	if !s.oneIn(20) {
		rec.Desc, text = 0, s.text(length)
	}
	step := s.operation(parent, abi.CTL_DESCRIBE, rec)
	step.Request.Desc = text
	return s.buffer(step, length+16)
}

// stray returns an MMAP, an operation that does not exist, or a name at random.
func (s *Source) stray() trace.Step {
	parent, kid := s.child()
	op := pick[int32](s, abi.CTL_MMAP, abi.CTL_MMAP, abi.CTL_MMAP, abi.CTL_EOL, abi.CTL_DESCRIBE-1, math.MinInt32, s.number())
	return s.buffer(s.operation(parent, op, abi.Node{Num: kid.Num}), abi.SizeofNode)
}
