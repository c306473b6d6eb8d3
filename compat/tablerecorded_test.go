package compat_test

import (
	"path/filepath"
	"slices"
	"strings"
	"testing"

	"github.com/nbsysctl/nbsysctl/abi"
	"github.com/nbsysctl/nbsysctl/compat"
	"github.com/nbsysctl/nbsysctl/compat/snapshot"
	"github.com/nbsysctl/nbsysctl/compat/trace"
	"github.com/nbsysctl/nbsysctl/internal/rows"
	"github.com/nbsysctl/nbsysctl/internal/special"
	"github.com/nbsysctl/nbsysctl/internal/testkit"
)

// moving are the nodes whose counters changed between two recorded requests.
var moving = []string{
	"kern.proc2", "kern.lwp", "kern.file2", "kern.cp_time", "kern.boottime", "kern.ntptime", "kern.evcnt", "kern.pool", "vm.vmmeter", "hw.iostats",
}

// nodeOf returns the name of the node at which a MIB stops, and the arguments.
func nodeOf(img *compat.Image, mib []int32) (name string, args []int32) {
	for _, e := range img.Nodes {
		if len(e.MIB) <= len(mib) && slices.Equal(e.MIB, mib[:len(e.MIB)]) {
			name, args = e.Name, mib[len(e.MIB):]
		}
	}
	return name, args
}

// rowsOfReply cuts a whole recorded reply into rows. The recording leaves out
// the bytes at its end that the kernel did not touch.
func rowsOfReply(t *testing.T, port abi.Port, name string, args []int32, a *trace.Answer) (all []compat.Row) {
	reply := slices.Concat(a.Out, slices.Repeat([]byte{0xa5}, max(a.Len-len(a.Out), 0)))[:a.Len]
	split, err := rows.Split(port, special.Named(name), reply)
	testkit.WantErr(t, name, err, nil)
	for _, row := range split {
		switch {
		case name == "kern.lwp":
			row.PID = args[0]
		case name == "kern.file2", name == "vm.proc":
			row.PID = args[1]
		case name == "kern.proc_args":
			row.PID, row.Kind = args[0], args[1]
		case strings.HasSuffix(name, ".rtable"):
			row.Kind = args[1]
		case name == "hw.iostats":
			row.Data = row.Data[:len(row.Data)-(a.Len-len(a.Out))]
		}
		all = append(all, compat.Row(row))
	}
	return all
}

// Each node gets the first whole reply that was recorded of it, and must then
// give every recorded answer: to probes, to short buffers and to other arguments.
func TestTablesAnswerAsRecorded(t *testing.T) {
	dirs, _ := filepath.Glob("../testdata/recordings/*/tables.jsonl.gz")
	dirs = append(dirs, "../testdata/recordings/11.0_RC6-amd64/network.jsonl.gz")
	if len(dirs) < 11 {
		t.Fatalf("only %d recordings", len(dirs))
	}
	for _, file := range dirs {
		t.Run(filepath.Base(filepath.Dir(file)), func(t *testing.T) {
			k, err := snapshot.Load(filepath.Join(filepath.Dir(file), "tree.jsonl.gz"), compat.Options{})
			testkit.WantErr(t, "load the tree", err, nil)
			recorded, err := trace.Load(file)
			testkit.WantErr(t, "load the trace", err, nil)
			img := k.Image()
			supplied := supplyRecorded(t, k, &img, recorded.Steps)
			for _, s := range recorded.Steps {
				name, _ := nodeOf(&img, s.Request.MIB)
				got, err := s.Ask(k)
				testkit.WantErr(t, "ask", err, nil)
				want := *s.Answer
				if slices.Contains(moving, name) && !supplied[s.Line] {
					if len(got.Out) == len(want.Out)+1 && len(got.Out) == s.OldLen {
						want.Out = append(want.Out, 0xa5) // a counter's last byte happened to look untouched
					}
					want.Out, got.Out = make([]byte, len(want.Out)), make([]byte, len(got.Out))
				}
				if diff := s.Diff(recorded.Port, want, *got); diff != "" {
					t.Errorf("line %d, %s: %.300s", s.Line, name, diff)
				}
			}
		})
	}
}

// supplyRecorded returns the lines whose replies it gave to the kernel.
func supplyRecorded(t *testing.T, k *compat.Kernel, img *compat.Image, steps []trace.Step) map[int]bool {
	type part struct {
		name string
		kind int32
	}
	tables, seen, lines := map[string][]compat.Row{}, map[part]bool{}, map[int]bool{}
	for _, s := range steps {
		name, args := nodeOf(img, s.Request.MIB)
		p := part{name: name}
		if len(args) > 1 && (name == "kern.proc_args" || strings.HasSuffix(name, ".rtable")) {
			p.kind = args[1]
		}
		if len(s.Answer.Out) == 0 || seen[p] || name == "kern.proc_args" && p.kind == abi.KERN_PROC_NARGV {
			continue
		}
		seen[p], lines[s.Line] = true, true
		if special.Named(name).Table != nil {
			tables[name] = append(tables[name], rowsOfReply(t, img.Port, name, args, s.Answer)...)
		} else if len(args) == 0 {
			testkit.WantErr(t, name, k.Set(name, compat.Bytes(s.Answer.Out)), nil)
		}
	}
	testkit.WantErr(t, "set the tables", k.SetTables(tables), nil)
	return lines
}
