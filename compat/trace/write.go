package trace

import (
	"fmt"
	"io"
	"slices"
	"strconv"

	"github.com/go-json-experiment/json/jsontext"

	"github.com/nbsysctl/nbsysctl/internal/jsonl"
	"github.com/nbsysctl/nbsysctl/internal/textfile"
)

// Save writes a trace to a file, with the care of snapshot.Save: in one step,
// and gzipped if the old file was or if its name ends in ".gz".
//
// Answers hold whatever was read, and the kernel's addresses. So a file with any
// becomes the caller's, and nobody else can read it. Any other old file keeps its
// owner and permissions.
func Save(path string, t *Trace) error {
	write := func(w io.Writer) error { return Write(w, t) }
	if slices.ContainsFunc(t.Steps, func(s Step) bool { return s.Answer != nil && len(s.Answer.Out) > 0 }) {
		return textfile.SavePrivate(path, write)
	}
	return textfile.Save(path, 0o600, write)
}

// Write writes a trace. Keys that [Read] did not know are written back. It
// fails rather than exceed the limits on a line or a file.
func Write(w io.Writer, t *Trace) error {
	out := jsonl.NewWriter(w)
	if err := jsonl.Write(out, headerLine{Format, t.Port.String(), t.Release, jsontext.Value(t.extra)}); err != nil {
		return fmt.Errorf("header: %w", err)
	}
	for i := range t.Steps {
		if err := jsonl.Write(out, t.Steps[i].line()); err != nil {
			return fmt.Errorf("step %d: %w", i+1, err)
		}
	}
	return out.Flush()
}

// String returns the step as its line in a file, without unknown keys.
func (s Step) String() string {
	s.extra = ""
	text, _ := jsonl.Marshal(s.line()) // only unknown keys can be bad JSON
	return string(text)
}

// A stepLine is a requestLine or a kernelLine.
type stepLine interface{ fill(*Step) error }

func (s *Step) line() stepLine {
	if s.Kernel != nil {
		return s.kernelLine()
	}
	r := &s.Request
	l := &requestLine{Case: s.Case, UID: s.UID, MIB: r.MIB, New: r.New, Data: r.Data, Desc: r.Desc, lineEnd: s.lineEnd()}
	switch {
	case r.NoLen:
	case s.HasOld:
		l.Old = new(int64(s.OldLen))
	default:
		l.Probe = new(r.Capacity())
	}
	return l
}

func (s *Step) kernelLine() *kernelLine {
	call := s.Kernel
	l := &kernelLine{Case: s.Case, Op: call.Op, Log: call.Log, lineEnd: s.lineEnd()}
	if call.Op != Teardown {
		l.MIB = append([]int32{}, s.Request.MIB...)
	}
	if call.Op != Createv {
		return l
	}
	l.Name, l.Type, l.Flags, l.Size = &call.Name, new(int32(call.Type)), uint32(call.Flags), call.Size
	l.Text, l.Func, l.Data = call.Text, call.Func, call.Data
	if call.QV != 0 {
		l.QV = strconv.AppendUint(nil, call.QV, 10)
	}
	return l
}

func (s *Step) lineEnd() lineEnd {
	l, a := lineEnd{Unknown: jsontext.Value(s.extra)}, s.Answer
	if a == nil {
		return l
	}
	l.Errno = new(int32(a.Errno))
	if s.Kernel == nil && !s.Request.NoLen {
		l.Len = &a.Len
	}
	if len(a.Out) > 0 {
		l.Out = a.Out
	}
	if s.Kernel != nil && s.Kernel.Op == Createv && a.Errno == 0 {
		l.Num = &a.Num
	}
	return l
}
