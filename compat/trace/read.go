package trace

import (
	"cmp"
	"errors"
	"fmt"
	"io"
	"math"
	"os"

	"github.com/nbsysctl/nbsysctl/abi"
	"github.com/nbsysctl/nbsysctl/compat"
	"github.com/nbsysctl/nbsysctl/internal/jsonl"
)

// maxMIB leaves room for names that the kernel refuses as too long.
const maxMIB = 1024

// Load reads a trace file, which may be gzipped.
func Load(path string) (*Trace, error) {
	file, err := os.Open(path)
	if err != nil {
		return nil, err
	}
	defer file.Close()
	return Read(file, path)
}

// Read reads a trace. An error starts with name and the line.
func Read(r io.Reader, name string) (*Trace, error) {
	var t *Trace
	err := jsonl.Read(r, name, func(line int, o jsonl.Object) (err error) {
		if t == nil {
			t, err = readHeader(o)
			return err
		}
		step, err := readStep(o)
		step.Line = line
		t.Steps = append(t.Steps, step)
		return err
	})
	if err != nil {
		return nil, err
	}
	if t == nil {
		return nil, fmt.Errorf("%s: the trace is empty", name)
	}
	return t, nil
}

func readHeader(o jsonl.Object) (*Trace, error) {
	var h headerLine
	if err := cmp.Or(jsonl.CheckFormat(o, Format), jsonl.Decode(o, &h)); err != nil {
		return nil, err
	}
	if !o.Has("port") {
		return nil, errors.New("the header has no port")
	}
	port, err := abi.ParsePort(h.Port)
	return &Trace{Port: port, Release: h.Release, extra: string(h.Unknown)}, err
}

func readStep(o jsonl.Object) (Step, error) {
	read := readRequest
	if o.Has("kernel") {
		read = readKernelCall
	}
	s, err := read(o)
	switch {
	case err != nil:
	case !o.Has("mib") && (s.Kernel == nil || s.Kernel.Op != Teardown):
		err = errors.New("the step has no mib")
	case len(s.Request.MIB) > maxMIB:
		err = fmt.Errorf("mib: want at most %d numbers", maxMIB)
	}
	return s, err
}

func readRequest(o jsonl.Object) (Step, error) {
	var l requestLine
	if err := jsonl.Decode(o, &l); err != nil {
		return Step{}, err
	}
	if l.Old != nil && l.Probe != nil {
		return Step{}, errors.New("a step has either old or probe")
	}
	s := Step{Case: l.Case, UID: l.UID, HasOld: l.Old != nil, OldLen: int(orZero(l.Old))}
	s.Request = abi.Request{MIB: l.MIB, Probe: orZero(l.Probe), NoLen: l.Old == nil && l.Probe == nil, New: l.New, Data: l.Data, Desc: l.Desc}
	err := cmp.Or(
		jsonl.InRange("old", orZero(l.Old), 0, compat.MaxValueSize),
		jsonl.InRange("probe", int64(s.Request.Probe), 0, math.MaxInt),
		l.lineEnd.fill(&s),
	)
	return s, err
}

func readKernelCall(o jsonl.Object) (s Step, err error) {
	var l kernelLine
	switch err := jsonl.Decode(o, &l); {
	case err != nil:
		return s, err
	case l.Op != Createv && l.Op != Destroyv && l.Op != Teardown:
		return s, fmt.Errorf("kernel: want createv, destroyv or teardown, not %.40q", l.Op)
	case handlers[l.Func] == nil && o.Has("func"):
		return s, fmt.Errorf("func: want needfunc, notavail, null or range, not %.40q", l.Func)
	}
	s = Step{Case: l.Case, Request: abi.Request{MIB: l.MIB, NoLen: true}}
	s.Kernel = &KernelCall{
		Op: l.Op, Log: l.Log, Name: orZero(l.Name), Type: abi.Type(orZero(l.Type)), Flags: abi.Flags(l.Flags),
		Size: l.Size, Text: l.Text, Data: l.Data, Func: l.Func,
	}
	if l.QV != nil {
		s.Kernel.QV, err = jsonl.Bits("qv", l.QV)
	}
	err = cmp.Or(err, jsonl.InRange("type", int64(orZero(l.Type)), 0, abi.SYSCTL_TYPEMASK), l.lineEnd.fill(&s))
	return s, err
}

// fill gives a step its answer and its unknown keys.
func (l *lineEnd) fill(s *Step) error {
	s.extra = string(l.Unknown)
	switch {
	case l.Errno != nil:
		s.Answer = &Answer{Errno: abi.Errno(*l.Errno), Len: orZero(l.Len), Out: l.Out, Num: orZero(l.Num)}
		return cmp.Or(jsonl.InRange("errno", int64(*l.Errno), 0, math.MaxInt32), jsonl.InRange("len", int64(s.Answer.Len), 0, math.MaxInt))
	case l.Len != nil || l.Out != nil || l.Num != nil:
		return errors.New("the answer has no errno")
	}
	return nil
}
