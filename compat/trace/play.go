package trace

import (
	"bytes"
	"errors"
	"fmt"

	"github.com/nbsysctl/nbsysctl/abi"
	"github.com/nbsysctl/nbsysctl/compat"
	"github.com/nbsysctl/nbsysctl/internal/record"
)

// Ask sends the step's request to k, whoever k calls as, and returns the answer.
// It fails only if k does so with something other than an errno.
func (s *Step) Ask(k abi.Kernel) (*Answer, error) {
	if s.Kernel != nil {
		return nil, fmt.Errorf("%s is a call inside the kernel, which only an emulator can play", s.Kernel.Op)
	}
	r := s.Request
	if s.HasOld {
		if s.OldLen < 0 || s.OldLen > compat.MaxValueSize {
			return nil, fmt.Errorf("a buffer of %d bytes is not between 0 and %d", s.OldLen, compat.MaxValueSize)
		}
		b := record.NewBuffer() // a real kernel's handler may write past any other
		defer b.Release()
		var err error
		if r.Old, err = b.Sized(s.OldLen); err != nil {
			return nil, fmt.Errorf("no memory for a buffer of %d bytes", s.OldLen)
		}
		for i := range r.Old {
			r.Old[i] = Untouched
		}
	}
	n, err := k.Sysctl(r)
	return answer(Answer{Len: n, Out: bytes.Clone(trimUntouched(r.Old))}, err)
}

func answer(a Answer, err error) (*Answer, error) {
	if err != nil && !errors.As(err, &a.Errno) {
		return nil, err
	}
	return &a, nil
}

func trimUntouched(b []byte) []byte {
	for len(b) > 0 && b[len(b)-1] == Untouched {
		b = b[:len(b)-1]
	}
	if len(b) == 0 {
		return nil
	}
	return b
}

// A Player plays steps on an emulator, those inside the kernel too. It holds a
// trace's logs, and is not safe for concurrent use.
type Player struct {
	k    *compat.Kernel
	logs map[int32]*compat.Log
}

// NewPlayer returns a player for k.
func NewPlayer(k *compat.Kernel) *Player { return &Player{k, map[int32]*compat.Log{}} }

// Play makes a step as its user, and returns the emulator's answer.
func (p *Player) Play(s *Step) (*Answer, error) {
	if s.Kernel == nil {
		return s.Ask(p.k.As(compat.Caller{UID: s.UID}))
	}
	switch s.Kernel.Op {
	case Createv:
		node, err := p.k.Createv(p.spec(s.Request.MIB, s.Kernel))
		if err != nil {
			return answer(Answer{}, err)
		}
		return &Answer{Num: node.Num()}, nil
	case Destroyv:
		return answer(Answer{}, p.k.Destroyv(nil, s.Request.MIB...))
	case Teardown:
		p.k.Teardown(p.log(s.Kernel.Log))
		return &Answer{}, nil
	}
	return nil, fmt.Errorf("unknown kernel call %q", s.Kernel.Op)
}

func (p *Player) log(number int32) *compat.Log {
	if number != 0 && p.logs[number] == nil {
		p.logs[number] = new(compat.Log)
	}
	return p.logs[number]
}

func (p *Player) spec(path []int32, call *KernelCall) compat.Spec {
	s := compat.Spec{
		Path: path, Name: call.Name, Type: call.Type, Flags: call.Flags, Size: call.Size,
		Handler: handlers[call.Func], Alias: int32(call.QV), Log: p.log(call.Log),
	}
	if s.Type == 0 {
		s.Type = abi.SYSCTL_TYPEMASK // as invalid as 0, which Createv would fill in
	}
	if call.Text != nil {
		s.Desc, s.Described = *call.Text, true
	}
	switch immediate := call.Flags.Has(abi.CTLFLAG_IMMEDIATE); {
	case immediate && s.Type == abi.CTLTYPE_INT:
		s.Value = compat.Int(int32(call.QV))
	case immediate && s.Type == abi.CTLTYPE_BOOL:
		s.Value = compat.Bool(call.QV != 0)
	case immediate:
		s.Value = compat.Quad(call.QV)
	case call.Data != nil:
		s.Value = compat.Bytes(call.Data)
	}
	return s
}

var handlers = map[string]compat.Handler{
	"needfunc": compat.NeedFunc,
	"notavail": compat.NotAvail,
	"null":     compat.Null,
	"range":    inRange,
}

func inRange(c *compat.Call) error {
	return c.Validate(func(_, written compat.Value) error {
		if written.Int() < 0 || written.Int() > 20 {
			return abi.EINVAL
		}
		return nil
	})
}
