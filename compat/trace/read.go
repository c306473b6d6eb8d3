package trace

import (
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
	err := jsonl.Read(r, name, func(line int, members []jsonl.Member) (err error) {
		if t == nil {
			t, err = readHeader(members)
			return err
		}
		step, err := readStep(members)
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

func readHeader(members []jsonl.Member) (*Trace, error) {
	if err := jsonl.CheckFormat(members, Format); err != nil {
		return nil, err
	}
	t := &Trace{}
	var unknown jsonl.Unknown
	for _, m := range members {
		var err error
		switch m.Key {
		case "format":
		case "port":
			t.Port, err = m.Port()
		case "release":
			t.Release, err = m.Text()
		default:
			unknown.Add(m)
		}
		if err != nil {
			return nil, err
		}
	}
	if t.extra = unknown.String(); t.Port == 0 {
		return nil, errors.New("the header has no port")
	}
	return t, nil
}

type stepReader struct {
	Step
	answer  Answer
	unknown jsonl.Unknown
}

func readStep(members []jsonl.Member) (Step, error) {
	var r stepReader
	has := func(key string) bool { return jsonl.Has(members, key) }
	if has("kernel") {
		r.Kernel = &KernelCall{}
	}
	for _, m := range members {
		if err := r.key(m); err != nil {
			return Step{}, err
		}
	}
	switch {
	case has("old") && has("probe"):
		return Step{}, errors.New("a step has either old or probe")
	case !has("mib") && (r.Kernel == nil || r.Kernel.Op != Teardown):
		return Step{}, errors.New("the step has no mib")
	case has("errno"):
		r.Answer = &r.answer
	case has("len") || has("out") || has("num"):
		return Step{}, errors.New("the answer has no errno")
	}
	r.Request.NoLen = !has("old") && !has("probe")
	r.extra = r.unknown.String()
	return r.Step, nil
}

func (r *stepReader) key(m jsonl.Member) (err error) {
	switch m.Key {
	case "case":
		r.Case, err = m.Text()
	case "mib":
		r.Request.MIB, err = m.Int32s(maxMIB)
	case "errno":
		var n int
		n, err = count(m, math.MaxInt32)
		r.answer.Errno = abi.Errno(n)
	case "len":
		r.answer.Len, err = count(m, math.MaxInt)
	case "out":
		r.answer.Out, err = m.Hex()
	case "num":
		r.answer.Num, err = m.Int32()
	default:
		if r.Kernel != nil {
			return r.kernelKey(m)
		}
		return r.requestKey(m)
	}
	return err
}

func (r *stepReader) requestKey(m jsonl.Member) (err error) {
	switch m.Key {
	case "uid":
		r.UID, err = m.Uint32()
	case "old":
		r.OldLen, err = count(m, compat.MaxValueSize)
		r.HasOld = true
	case "probe":
		r.Request.Probe, err = count(m, math.MaxInt)
	case "new":
		r.Request.New, err = m.Hex()
	case "data":
		r.Request.Data, err = m.Hex()
	case "desc":
		r.Request.Desc, err = m.Hex()
	default:
		r.unknown.Add(m)
	}
	return err
}

func (r *stepReader) kernelKey(m jsonl.Member) (err error) {
	call := r.Kernel
	var text string
	var n int
	switch m.Key {
	case "kernel":
		text, _ = m.Text()
		if call.Op = Op(text); call.Op != Createv && call.Op != Destroyv && call.Op != Teardown {
			err = m.Want("createv, destroyv or teardown")
		}
	case "log":
		call.Log, err = m.Int32()
	case "name":
		call.Name, err = m.Text()
	case "type":
		n, err = count(m, abi.SYSCTL_TYPEMASK)
		call.Type = abi.Type(n)
	case "flags":
		var flags uint32
		flags, err = m.Uint32()
		call.Flags = abi.Flags(flags)
	case "size":
		call.Size, err = m.Int32()
	case "text":
		text, err = m.Text()
		call.Text = &text
	case "qv":
		call.QV, err = m.Bits()
	case "data":
		call.Data, err = m.Hex()
	case "func":
		if call.Func, _ = m.Text(); handlers[call.Func] == nil {
			err = m.Want("needfunc, notavail, null or range")
		}
	default:
		r.unknown.Add(m)
	}
	return err
}

func count(m jsonl.Member, limit int64) (int, error) {
	n, err := m.Int(0, limit)
	return int(n), err
}
