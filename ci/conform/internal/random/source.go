// Package random makes seeded sysctl requests whose answers the emulator can
// predict, and which a real kernel survives.
//
// Requests are first drawn freely and garbled, and then steered: one that is
// unsafe or unpredictable in the emulator's present state is dropped.
package random

import (
	"math/rand/v2"

	"github.com/nbsysctl/nbsysctl/abi"
	"github.com/nbsysctl/nbsysctl/compat"
	"github.com/nbsysctl/nbsysctl/compat/trace"
	"github.com/nbsysctl/nbsysctl/internal/hostkernel"
)

// A Config says what a [Source] works on.
type Config struct {
	Seed uint64

	// Model is the emulator. It is in the same state as the kernel, and is
	// played every step.
	Model *compat.Kernel

	// Scratch starts the names of the top-level nodes that may be changed.
	Scratch string

	// Unknown names the nodes whose content the Model lacks.
	Unknown []string

	// OtherUID is the user who is not root.
	OtherUID uint32

	Policy hostkernel.Policy
}

// A Source makes requests.
type Source struct {
	Config
	rng  *rand.Rand
	port abi.Port

	root    *place
	own     []*place // what the requests have made, oldest first
	places  map[*compat.Node]*place
	foreign []*place // the kernel's own nodes

	symbols     map[string][]byte
	symbolNames []string
	lastDynamic int32 // about where the kernel's counter is
}

// New returns a source for a model in its present state.
func New(c Config) (*Source, error) {
	s := &Source{Config: c, rng: rand.New(rand.NewPCG(c.Seed, 0)), port: c.Model.Port()}
	return s, s.survey()
}

// Next returns a request. Once the model has been played it, call Played.
func (s *Source) Next() trace.Step {
	for {
		step := s.draw()
		if s.oneIn(6) {
			s.garble(&step)
		}
		if s.allows(&step) {
			return step
		}
	}
}

// Sweep returns requests that read all that the earlier ones can have changed.
func (s *Source) Sweep() []trace.Step {
	var steps []trace.Step
	add := func(step trace.Step, uid uint32, room int) {
		step.UID, step.HasOld, step.OldLen = uid, true, room
		if s.allows(&step) {
			steps = append(steps, step)
		}
	}
	for _, p := range append([]*place{s.root}, s.own...) {
		rec := p.node.Record()
		if !p.isParent() {
			add(trace.Step{Request: abi.Request{MIB: p.mib}}, 0, int(min(rec.Size, maxOwned)))
			continue
		}
		add(s.operation(p, abi.CTL_QUERY, abi.Node{}), 0, int(rec.CLen)*abi.SizeofNode)
		describe := s.operation(p, abi.CTL_DESCRIBE, abi.Node{})
		describe.Request.New = nil
		add(describe, 0, int(rec.CLen)*maxDescRecord)
		add(describe, s.OtherUID, int(rec.CLen)*maxDescRecord)
	}
	return steps
}

func (s *Source) oneIn(n int) bool { return s.rng.IntN(n) == 0 }

func pick[T any](s *Source, choices ...T) T { return choices[s.rng.IntN(len(choices))] }

func (s *Source) bytes(n int) []byte {
	b := make([]byte, n)
	for i := range b {
		b[i] = byte(s.rng.Uint32())
	}
	return b
}

// text returns n characters, none of them NUL.
func (s *Source) text(n int) []byte {
	b := s.bytes(n)
	for i := range b {
		b[i] = max(b[i], 1)
	}
	return b
}
