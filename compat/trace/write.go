package trace

import (
	"bufio"
	"fmt"
	"io"

	"github.com/nbsysctl/nbsysctl/internal/jsonl"
)

// Write writes a trace. Keys that [Read] did not know are written back.
func Write(w io.Writer, t *Trace) error {
	out := bufio.NewWriter(w)
	var line jsonl.Line
	line.Text("format", Format)
	line.Text("port", t.Port.String())
	line.Text("release", t.Release)
	if err := line.End(out, t.extra); err != nil {
		return fmt.Errorf("header: %w", err)
	}
	for i := range t.Steps {
		t.Steps[i].write(&line)
		if err := line.End(out, t.Steps[i].extra); err != nil {
			return fmt.Errorf("step %d: %w", i+1, err)
		}
	}
	return out.Flush()
}

// String returns the step as its line in a file.
func (s Step) String() string {
	var line jsonl.Line
	s.write(&line)
	return string(line.Object())
}

func (s *Step) write(line *jsonl.Line) {
	if s.Case != "" {
		line.Text("case", s.Case)
	}
	if s.Kernel != nil {
		s.writeKernelCall(line)
	} else {
		s.writeRequest(line)
	}
	a := s.Answer
	if a == nil {
		return
	}
	line.Int("errno", int64(a.Errno))
	if s.Kernel == nil && !s.Request.NoLen {
		line.Int("len", int64(a.Len))
	}
	if len(a.Out) > 0 {
		line.Hex("out", a.Out)
	}
	if s.Kernel != nil && s.Kernel.Op == Createv && a.Errno == 0 {
		line.Int("num", int64(a.Num))
	}
}

func (s *Step) writeRequest(line *jsonl.Line) {
	r := &s.Request
	line.NonZero("uid", int64(s.UID))
	line.Int32s("mib", r.MIB)
	switch {
	case r.NoLen:
	case s.HasOld:
		line.Int("old", int64(s.OldLen))
	default:
		line.Int("probe", int64(r.Capacity()))
	}
	writePointer(line, "new", r.New)
	writePointer(line, "data", r.Data)
	writePointer(line, "desc", r.Desc)
}

func (s *Step) writeKernelCall(line *jsonl.Line) {
	call := s.Kernel
	line.Text("kernel", string(call.Op))
	line.NonZero("log", int64(call.Log))
	if call.Op != Teardown {
		line.Int32s("mib", s.Request.MIB)
	}
	if call.Op != Createv {
		return
	}
	line.NonZero("flags", int64(call.Flags))
	line.Int("type", int64(call.Type))
	line.Text("name", call.Name)
	if call.Text != nil {
		line.Text("text", *call.Text)
	}
	if call.Func != "" {
		line.Text("func", call.Func)
	}
	if call.QV != 0 {
		line.Uint("qv", call.QV)
	}
	writePointer(line, "data", call.Data)
	line.NonZero("size", int64(call.Size))
}

func writePointer(line *jsonl.Line, key string, b []byte) {
	if b != nil {
		line.Hex(key, b)
	}
}
