package trace_test

import (
	"strings"
	"testing"

	"github.com/nbsysctl/nbsysctl/compat/stock"
	"github.com/nbsysctl/nbsysctl/compat/trace"
	"github.com/nbsysctl/nbsysctl/internal/testkit"
)

const header = `{"format":"sysctl-trace/1","port":"amd64","release":"7.99.10"}` + "\n"

var refused = map[string]string{
	"":                                         "t: the trace is empty",
	`{"mib":[1]}`:                              `t:1: want a header with "format":"sysctl-trace/1"`,
	`{"format":"sysctl-trace/2"}`:              "t:1: the format sysctl-trace/2 is newer",
	`{"format":"sysctl-trace/1"}`:              "t:1: the header has no port",
	header + `{"old":4}`:                       "t:2: the step has no mib",
	header + `{"mib":[1],"old":4,"probe":4}`:   "t:2: a step has either old or probe",
	header + `{"mib":[1],"old":99999999999}`:   "t:2: old: want a whole number from 0 to 16777216",
	header + `{"mib":[1],"new":"abc"}`:         "t:2: new: want a string of hex digits",
	header + `{"mib":[1],"len":4}`:             "t:2: the answer has no errno",
	header + `{"mib":["kern"]}`:                "t:2: mib: want a whole number",
	header + `{"kernel":"reboot"}`:             "t:2: kernel: want createv, destroyv or teardown",
	header + `{"kernel":"createv","func":"x"}`: "t:2: func: want needfunc",
}

func TestBadTracesAreRefusedWithTheirLine(t *testing.T) {
	for text, want := range refused {
		if _, err := trace.Read(strings.NewReader(text), "t"); err == nil || !strings.HasPrefix(err.Error(), want) {
			t.Errorf("%s\n got %v\nwant %s", text, err, want)
		}
	}
}

func rewritten(t *testing.T, text string) string {
	read, err := trace.Read(strings.NewReader(text), "t")
	testkit.Check(t, err)
	var out strings.Builder
	testkit.Check(t, trace.Write(&out, read))
	return out.String()
}

func TestUnknownKeysAndEmptyPointersSurvive(t *testing.T) {
	text := header + `{"mib":[],"old":0,"new":"","errno":22,"len":0,"note":[1,2]}` + "\n"
	if got := rewritten(t, text); got != text {
		t.Errorf("got %s", got)
	}
}

// FuzzRead plays whatever reads as a trace, and checks that writing it is stable.
func FuzzRead(f *testing.F) {
	f.Add(header + `{"kernel":"createv","log":1,"mib":[-3],"flags":112,"type":2,"name":"x","func":"range","data":"05"}
{"mib":[1403],"old":4,"new":"15000000","errno":22,"len":4,"out":"05000000"}
{"mib":[-2],"old":200,"new":"00000001"}
{"kernel":"destroyv","mib":[1403,1]}
{"kernel":"teardown","log":1}`)
	for text := range refused {
		f.Add(text)
	}
	f.Fuzz(func(t *testing.T, text string) {
		read, err := trace.Read(strings.NewReader(text), "t")
		if err != nil {
			return
		}
		player := trace.NewPlayer(stock.New(stock.Options{Release: "7.99.10", Port: read.Port}))
		for _, step := range read.Steps {
			answer, err := player.Play(&step)
			if err != nil || step.Diff(read.Port, *answer, *answer) != "" {
				t.Fatalf("line %d: %v", step.Line, err)
			}
			if step.Answer != nil {
				step.Diff(read.Port, *step.Answer, *answer)
			}
		}
		if first := rewritten(t, text); first != rewritten(t, first) {
			t.Fatalf("writing is not stable:\n%s", first)
		}
	})
}
