package record_test

import (
	"testing"

	"github.com/nbsysctl/nbsysctl/abi"
	"github.com/nbsysctl/nbsysctl/internal/record"
)

func TestInterruptsChecksTheHeader(t *testing.T) {
	// On amd64 the header has 40 bytes, and a line 320 and then 16 for each CPU.
	const start, line = 40, 320 + 2*16
	for name, test := range map[string]struct {
		edit  func(*abi.IntrioList)
		lines int // -1 for a bad reply
	}{
		"as it is":               {func(*abi.IntrioList) {}, 2},
		"one CPU":                {func(h *abi.IntrioList) { h.Ncpus = 1 }, 2},
		"no lines":               {func(h *abi.IntrioList) { h.Nintrs, h.Lineoffset = 0, start+2*line }, 0},
		"another version":        {func(h *abi.IntrioList) { h.Version++ }, -1},
		"no CPU":                 {func(h *abi.IntrioList) { h.Ncpus = 0 }, -1},
		"more CPUs than fit":     {func(h *abi.IntrioList) { h.Ncpus = 3 }, -1},
		"more lines than fit":    {func(h *abi.IntrioList) { h.Nintrs = 3 }, -1},
		"a negative count":       {func(h *abi.IntrioList) { h.Nintrs = -1 }, -1},
		"lines that end late":    {func(h *abi.IntrioList) { h.Lineoffset++ }, -1},
		"lines before the start": {func(h *abi.IntrioList) { h.Lineoffset = -1 }, -1},
		"lines after the end":    {func(h *abi.IntrioList) { h.Lineoffset = start + 2*line + 1 }, -1},
	} {
		head := abi.IntrioList{Version: abi.INTRIO_LIST_VERSION, Ncpus: 2, Nintrs: 2, Linesize: line, Lineoffset: start}
		test.edit(&head)
		reply, _ := record.Append(abi.AMD64, nil, &head)
		_, lines, err := record.Interrupts(abi.AMD64, record.Pad(reply, start+2*line))
		if (err != nil) != (test.lines < 0) || len(lines) != max(test.lines, 0) {
			t.Errorf("%s: %d lines, %v", name, len(lines), err)
		}
	}
}
