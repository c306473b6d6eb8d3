package main

import (
	"bytes"
	"fmt"
	"slices"

	"github.com/nbsysctl/nbsysctl/abi"
	"github.com/nbsysctl/nbsysctl/compat"
	"github.com/nbsysctl/nbsysctl/compat/trace"
	"github.com/nbsysctl/nbsysctl/internal/table"
)

// recordedRows returns the rows of every table of a recorded tree. A table takes
// them from the tree if a plain read gave them there, and otherwise from the
// recorded replies. One that neither has is empty.
func recordedRows(img *compat.Image, replies *trace.Trace) (map[string][]compat.Row, error) {
	tables := map[string][]compat.Row{}
	for _, e := range img.Nodes {
		t := table.Lookup(e.Name)
		if !t.HasRows() || t == table.ProcessValues {
			continue
		}
		found := wholeReplies(replies, &e)
		if plain := e.Value.Encode(img.Port); !t.TakesArgs() && len(plain) > 0 {
			found = []reply{{data: plain}}
		}
		tables[e.Name] = nil
		for _, r := range found {
			rows, err := r.rows(img.Port, e.Name)
			if err != nil {
				return nil, fmt.Errorf("%s: %w", e.Name, err)
			}
			tables[e.Name] = append(tables[e.Name], rows...)
		}
	}
	return tables, nil
}

// A reply is a recorded answer, with the process and kind that its rows get.
type reply struct {
	pid, kind int32
	data      []byte
}

// wholeReplies returns the first whole answer of a node for each process and kind.
// The recordings ask for everything before they try filters and short buffers.
func wholeReplies(replies *trace.Trace, e *compat.Entry) (found []reply) {
	for _, step := range replies.Steps {
		mib, answer := step.Request.MIB, step.Answer
		if !step.HasOld || answer.Errno != 0 || len(mib) < len(e.MIB) || !slices.Equal(mib[:len(e.MIB)], e.MIB) {
			continue
		}
		r, wanted := askedFor(e, mib[len(e.MIB):])
		if wanted && !slices.ContainsFunc(found, func(earlier reply) bool { return earlier.pid == r.pid && earlier.kind == r.kind }) {
			r.data = append(slices.Clip(answer.Out), bytes.Repeat([]byte{trace.Untouched}, answer.Len)...)[:answer.Len]
			found = append(found, r)
		}
	}
	return found
}

// askedFor returns the process and kind that a request's arguments name.
func askedFor(e *compat.Entry, args []int32) (r reply, wanted bool) {
	switch {
	case e.Name == "kern.lwp":
		r.pid = args[0]
	case e.Name == "kern.file2", e.Name == "vm.proc":
		r.pid = args[1]
	case e.Name == "kern.proc_args":
		r.pid, r.kind = args[0], args[1]
		return r, r.kind != abi.KERN_PROC_NARGV // the emulator counts them itself
	case e.MIB[0] == abi.CTL_NET && e.MIB[1] == abi.AF_ROUTE:
		r.kind = args[1]
	}
	return r, true
}

func (r reply) rows(port abi.Port, name string) (rows []compat.Row, err error) {
	split := []table.Row{{Data: r.data}}
	if name != "kern.proc_args" {
		split, err = table.Lookup(name).Split(port, r.data)
	}
	for _, row := range split {
		row.PID, row.Kind = r.pid, max(row.Kind, r.kind)
		rows = append(rows, compat.Row(row))
	}
	return rows, err
}
