package trace

import (
	"github.com/go-json-experiment/json/jsontext"

	"github.com/nbsysctl/nbsysctl/internal/jsonl"
)

// These are a trace's lines as the file has them. A pointer marks a key whose
// zero differs from its absence.

type headerLine struct {
	Format  string         `json:"format"`
	Port    string         `json:"port"`
	Release string         `json:"release"`
	Unknown jsontext.Value `json:",embed"`
}

type requestLine struct {
	Case  string    `json:"case,omitzero"`
	UID   uint32    `json:"uid,omitzero"`
	MIB   []int32   `json:"mib"`
	Old   *int64    `json:"old,omitzero"`
	Probe *int      `json:"probe,omitzero"`
	New   jsonl.Hex `json:"new,omitzero"`
	Data  jsonl.Hex `json:"data,omitzero"`
	Desc  jsonl.Hex `json:"desc,omitzero"`
	lineEnd
}

type kernelLine struct {
	Case  string         `json:"case,omitzero"`
	Op    Op             `json:"kernel"`
	Log   int32          `json:"log,omitzero"`
	MIB   []int32        `json:"mib,omitzero"`
	Flags uint32         `json:"flags,omitzero"`
	Type  *int32         `json:"type,omitzero"`
	Name  *string        `json:"name,omitzero"`
	Text  *string        `json:"text,omitzero"`
	Func  string         `json:"func,omitzero"`
	QV    jsontext.Value `json:"qv,omitzero"`
	Data  jsonl.Hex      `json:"data,omitzero"`
	Size  int32          `json:"size,omitzero"`
	lineEnd
}

// A lineEnd is the answer and the unknown keys of either kind of step.
type lineEnd struct {
	Errno   *int32         `json:"errno,omitzero"`
	Len     *int           `json:"len,omitzero"`
	Out     jsonl.Hex      `json:"out,omitzero"`
	Num     *int32         `json:"num,omitzero"`
	Unknown jsontext.Value `json:",embed"`
}

// orZero returns the value of a key that may be absent.
func orZero[T any](p *T) (v T) {
	if p != nil {
		v = *p
	}
	return v
}
