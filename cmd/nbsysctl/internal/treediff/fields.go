package treediff

import (
	"bytes"
	"slices"
	"strconv"
	"strings"

	"github.com/nbsysctl/nbsysctl/abi"
	"github.com/nbsysctl/nbsysctl/cmd/nbsysctl/internal/decode"
	"github.com/nbsysctl/nbsysctl/cmd/nbsysctl/internal/delta"
	"github.com/nbsysctl/nbsysctl/compat"
	"github.com/nbsysctl/nbsysctl/internal/special"
	"github.com/nbsysctl/nbsysctl/internal/value"
)

// maxStruct is the largest value that is compared by field. Fields take many times
// its memory, and one line of a snapshot can declare megabytes of zeros.
const maxStruct = 1 << 20

// hasFields tells whether the node holds a struct or a table whose fields can be
// compared. Rows that are mostly secrets are not, and a setting goes by its text.
func (n *node) hasFields() bool {
	facts := special.Named(n.Name)
	switch {
	case n.pasted, !decode.HasFields(n.Name, n.Type), facts.HasSecretRows(), value.Settable(n.Name, n.Type):
		return false
	case decode.HasRows(n.Name):
		return n.Rows != nil
	}
	return n.Value.Type() != 0 && (n.Rows != nil || len(n.bytes()) <= maxStruct)
}

// fields decodes what the other node would hold too, if its machine had it.
func (n *node) fields(other *node) value.Value {
	facts := special.Named(n.Name)
	var v value.Value
	if decode.HasRows(n.Name) {
		var rows []decode.Row
		for _, row := range n.knownRows(other) {
			rows = append(rows, decode.Row(row))
		}
		v = decode.Rows(n.port, n.Name, rows)
	} else {
		v = decode.Named(n.port, n.Name, n.allFlags(), n.bytes())
	}
	if facts == special.CPUTimes && max(len(n.Rows), len(other.Rows)) > 1 && n.Rows != nil && other.Rows != nil {
		// After the sum comes each CPU, under the name that sysctl(8) gives it.
		parts := slices.Clone(v.Parts())
		for cpu, row := range n.Rows {
			parts = append(parts, value.Field{Name: strconv.Itoa(cpu), Value: decode.Plain(n.port, n.Name, n.allFlags(), row.Data)})
		}
		v = value.Object(parts...)
	}
	if n.standIns || other.standIns {
		v = decode.WithoutStandIns(n.Name, v)
	}
	return v
}

// compareFields returns false if the two are to be compared as text and bytes instead.
func compareFields(old, new *node) (lines []delta.Line, ok bool) {
	if !old.hasFields() || !new.hasFields() {
		return nil, false
	}
	if old.port == new.port && bytes.Equal(old.bytes(), new.bytes()) && slices.EqualFunc(old.Rows, new.Rows, sameRow) {
		return nil, true
	}
	was, now := old.fields(new), new.fields(old)
	if was.IsLeaf() || now.IsLeaf() {
		return nil, false // the bytes do not fit the layout
	}
	lines = delta.Between(old.Name, was, now)
	return lines, lines != nil || bytes.Equal(old.unknownEnd(), new.unknownEnd())
}

// unknownEnd returns what a later release has appended to a struct.
func (n *node) unknownEnd() []byte {
	layout, b := &special.Named(n.Name).Layout, n.bytes()
	if layout.Record == nil || layout.Shape != special.One && layout.Shape != special.Grown {
		return nil
	}
	return b[min(layout.RowSize(n.port), len(b)):]
}

func sameRow(a, b compat.Row) bool {
	return a.PID == b.PID && a.Kind == b.Kind && bytes.Equal(a.Data, b.Data)
}

// compareProcesses compares a leaf below proc.curproc for each process that both
// machines have, and that has a value of its own on either.
func compareProcesses(old, new *node) (lines []delta.Line) {
	leaf, isOne := strings.CutPrefix(old.Name, "proc.curproc.")
	if !isOne || old.Type == abi.CTLTYPE_STRING && (old.standIns || new.standIns) {
		return nil
	}
	was, now := old.byProcess(), new.byProcess()
	var pids []int32
	for _, row := range slices.Concat(old.Rows, new.Rows) {
		if old.hasProcess(row.PID) && new.hasProcess(row.PID) && !old.lacks(row) && !new.lacks(row) {
			pids = append(pids, row.PID)
		}
	}
	slices.Sort(pids)
	for _, pid := range slices.Compact(pids) {
		if a, b := was(pid), now(pid); a.known() && b.known() && a.text() != b.text() {
			lines = append(lines, delta.Line{Name: "proc." + strconv.Itoa(int(pid)) + "." + leaf, Kind: delta.Changed, Old: a.shown(), New: b.shown()})
		}
	}
	return lines
}

// byProcess returns a function that gives the leaf as one process has it.
func (n *node) byProcess() func(pid int32) *node {
	own := map[int32][]byte{}
	for _, row := range n.Rows {
		own[row.PID] = row.Data
	}
	return func(pid int32) *node {
		leaf, entry := *n, *n.Entry
		if data, has := own[pid]; has {
			entry.Value, leaf.Entry = compat.Decode(n.port, n.Type, data), &entry
		}
		return &leaf
	}
}
