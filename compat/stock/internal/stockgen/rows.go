package main

import (
	"bytes"
	"fmt"
	"path/filepath"
	"slices"
	"strings"

	"github.com/nbsysctl/nbsysctl/abi"
	"github.com/nbsysctl/nbsysctl/compat"
	"github.com/nbsysctl/nbsysctl/compat/snapshot"
	"github.com/nbsysctl/nbsysctl/compat/trace"
	"github.com/nbsysctl/nbsysctl/internal/rows"
	"github.com/nbsysctl/nbsysctl/internal/special"
)

// recordedReplies returns what a folder's kernel answered for its tables. Those of
// the whole GENERIC are the smaller kernel's, under the numbers that img has.
func recordedReplies(folder string, img *compat.Image) (*trace.Trace, error) {
	folder, borrowed := strings.CutSuffix(folder, withDrivers)
	replies, err := trace.Load(filepath.Join(folder, "tables.jsonl.gz"))
	if err != nil || !borrowed {
		return replies, err
	}
	smaller, err := snapshot.Load(filepath.Join(folder, "tree.jsonl.gz"), compat.Options{})
	if err != nil {
		return nil, err
	}
	var renumbered trace.Trace
	for _, e := range img.Nodes {
		node, err := smaller.Find(e.Name)
		if err != nil || e.Type == abi.CTLTYPE_NODE && !e.Handler {
			continue
		}
		old := node.MIB()
		for _, step := range replies.Steps {
			if mib := step.Request.MIB; len(mib) >= len(old) && slices.Equal(mib[:len(old)], old) {
				step.Request.MIB = slices.Concat(e.MIB, mib[len(old):])
				renumbered.Steps = append(renumbered.Steps, step)
			}
		}
	}
	return &renumbered, nil
}

// recordedRows returns the rows of every table of a recorded tree. A table takes
// them from the tree if a plain read gave them there, and otherwise from the
// recorded replies. One that neither has is empty.
func recordedRows(img *compat.Image, replies *trace.Trace) (map[string][]compat.Row, error) {
	tables := map[string][]compat.Row{}
	for _, e := range img.Nodes {
		t := special.Named(e.Name)
		if t.Table == nil || t == special.ProcessValues {
			continue
		}
		found := wholeReplies(replies, &e)
		if plain := e.Value.Encode(img.Port); !t.TakesArgs() && len(plain) > 0 {
			found = []reply{{data: plain}}
		}
		tables[e.Name] = nil
		for _, r := range found {
			list, err := r.rows(img.Port, e.Name)
			if err != nil {
				return nil, fmt.Errorf("%s: %w", e.Name, err)
			}
			tables[e.Name] = append(tables[e.Name], list...)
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
		r, wanted := replyTo(special.Named(e.Name), mib[len(e.MIB):])
		if wanted && !slices.ContainsFunc(found, func(earlier reply) bool { return earlier.pid == r.pid && earlier.kind == r.kind }) {
			r.data = append(slices.Clip(answer.Out), bytes.Repeat([]byte{trace.Untouched}, answer.Len)...)[:answer.Len]
			found = append(found, r)
		}
	}
	return found
}

// replyTo returns the process and kind that a request's arguments name.
func replyTo(node *special.Node, args []int32) (r reply, wanted bool) {
	t := node.Table
	if t == nil {
		return r, true
	}
	r = reply{pid: t.Asked(args, special.PIDArg), kind: t.Asked(args, special.KindArg)}
	return r, t.Kinds == nil || slices.Contains(t.Kinds, r.kind)
}

func (r reply) rows(port abi.Port, name string) (list []compat.Row, err error) {
	split, err := rows.Split(port, special.Named(name), r.data)
	for _, row := range split {
		list = append(list, compat.Row{PID: r.pid, Kind: r.kind, Data: row.Data})
	}
	return list, err
}
