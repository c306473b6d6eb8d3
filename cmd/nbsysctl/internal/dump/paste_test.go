package dump

import (
	"fmt"
	"regexp"
	"runtime"
	"slices"
	"strings"
	"testing"

	"github.com/nbsysctl/nbsysctl/compat"
	"github.com/nbsysctl/nbsysctl/compat/snapshot"
	"github.com/nbsysctl/nbsysctl/internal/testkit"
)

const recordings = "../../../../testdata/recordings/"

func eachLine(text string, change func(string) string) string {
	var changed strings.Builder
	for line := range strings.Lines(text) {
		changed.WriteString(change(strings.TrimSuffix(line, "\n")) + "\n")
	}
	return changed.String()
}

func quoted(text, margin string) string {
	return eachLine(text, func(line string) string { return margin + line })
}

// wrappers break a line that is wider than width. Each returns the two parts.
var wrappers = map[string]func(line string, width int) (string, string){
	"terminal": func(line string, width int) (string, string) { return line[:width], line[width:] },
	"fold -s": func(line string, width int) (string, string) {
		if at := strings.LastIndex(line[:width], " "); at > len(">") {
			width = at + 1
		}
		return line[:width], line[width:]
	},
	"mailer": func(line string, width int) (string, string) {
		at := strings.LastIndex(line[:width+1], " ")
		if at <= len(">") {
			at = width + strings.Index(line[width:]+" ", " ")
		}
		return line[:at], strings.TrimPrefix(line[at:], " ")
	},
}

func wrapped(text, wrapper string, width int) string {
	return eachLine(text, func(line string) (done string) {
		for len(line) > width {
			first, rest := wrappers[wrapper](line, width)
			if rest == "" {
				break
			}
			done, line = done+first+"\n", rest
		}
		return done + line
	})
}

// sample cuts a list of cases to its first on NetBSD, where tests mostly run in slow guests.
func sample[T any](cases []T) []T {
	if runtime.GOOS == "netbsd" {
		return cases[:1]
	}
	return cases
}

func firstDifference(want, got []string) string {
	for i := range min(len(want), len(got)) {
		if want[i] != got[i] {
			return fmt.Sprintf("\n got %.300s\nwant %.300s", got[i], want[i])
		}
	}
	return fmt.Sprintf("\ngot %d leaves, want %d", len(got), len(want))
}

func TestTypesAreThoseOfTheRelease(t *testing.T) {
	k, err := Parse([]byte(testkit.Recording(t, "11.0_RC6-amd64/sysctl-a.txt")), "dump", func(warning string) { t.Error(warning) })
	testkit.Check(t, err)
	kernel, err := snapshot.Load(recordings+"11.0_RC6-amd64/tree.jsonl.gz", compat.Options{})
	testkit.Check(t, err)
	want := map[string]compat.Entry{}
	for _, e := range kernel.Image().Nodes {
		want[e.Name] = e
	}
	img := k.Image()
	for _, e := range img.Nodes {
		if w := want[e.Name]; e.Value.Type() != 0 && (e.Type != w.Type || e.Handler != w.Handler || e.Flags != w.Flags) {
			t.Errorf("%s is %v %v with handler %v; the kernel's is %v %v with %v", e.Name, e.Type, e.Flags, e.Handler, w.Type, w.Flags, w.Handler)
		}
	}
	if img.Release != "11.0_RC6" || len(img.Nodes) < 600 {
		t.Errorf("%d nodes of release %q", len(img.Nodes), img.Release)
	}
}

func TestReleaseOfAPart(t *testing.T) {
	for text, want := range map[string]string{
		"kern.osrelease = 10.1_STABLE":                "10.1_STABLE",
		"kern.version = NetBSD 9.4 (GENERIC) #0: Sat": "9.4",
		"kern.osrevision = 1001000000":                "10.1",
		"kern.osrevision = 999003100":                 "9.99.31",
		"hw.ncpu = 1":                                 "11.0",
	} {
		k, err := Parse([]byte(text), "dump", ignore)
		if err != nil || k.Image().Release != want {
			t.Errorf("%s: %v; want the release %q", text, err, want)
		}
	}
}

func TestQuotedAndWrapped(t *testing.T) {
	clean := testkit.Recording(t, "11.0_RC6-amd64/sysctl-a.txt")
	want := leaves(t, clean)
	pastes := map[string]string{
		"below advice":   "Try\nkern.maxproc=4096\n\nOn Monday, you wrote:\n" + quoted(clean, "> "),
		"amid advice":    "kern.maxproc = 4096\n" + quoted(clean, ">> ") + "> kern.maxfiles=1\n",
		"double spaced":  strings.ReplaceAll(clean, "\n", "\n\n"),
		"without a tab":  strings.ReplaceAll(clean, "\t", ""),
		"tab as blanks":  quoted(strings.ReplaceAll(clean, "\t", "      "), "> "),
		"only clockrate": strings.Replace(clean, ", stathz", ",\nstathz", 1),
	}
	for wrapper := range wrappers {
		for _, width := range sample([]int{72, 40, 50, 60, 76, 80, 100, 132}) {
			name := fmt.Sprint(wrapper, " at ", width)
			pastes[name] = wrapped(clean, wrapper, width)
			pastes[name+", then quoted"] = quoted(pastes[name], "> ")
			pastes["quoted, then "+name] = wrapped(quoted(clean, "> "), wrapper, width)
		}
	}
	for name, paste := range pastes {
		got, _, err := read(paste)
		if err != nil || !slices.Equal(got, want) {
			t.Errorf("%s: %v%s", name, err, firstDifference(want, got))
		}
	}
}

// Each text interrupts the dump after every one of its lines.
func TestInterrupted(t *testing.T) {
	clean := testkit.Recording(t, "11.0_RC6-amd64/sysctl-a.txt")
	want := leaves(t, clean)
	for _, text := range sample([]string{
		"box% ", "box {3} uptime\n 9:04AM  up 1 min", `PS C:\Users\me> ssh box`, "Connection to box closed.", "-- \nJoe\nphone = 555",
		"$ env\nPATH=/bin\nTERM = vt100", "[  12.3456789] wm0: link is up", "sysctl: kern.x: Operation not permitted",
	}) {
		got := leaves(t, eachLine(clean, func(line string) string { return line + "\n" + text }))
		if !slices.Equal(got, want) {
			t.Errorf("%q:%s", text, firstDifference(want, got))
		}
	}
}

// A text that nothing explains gives the right tree or a refusal, and a message with its line.
func TestInterruptedByAnything(t *testing.T) {
	testkit.SkipInGuest(t)
	var lines []string
	dull := regexp.MustCompile(` = -?\d+\n|^user|^proc`)
	for line := range strings.Lines(testkit.Recording(t, "11.0_RC6-amd64/sysctl-a.txt")) {
		if !dull.MatchString(line) {
			lines = append(lines, line)
		}
	}
	want := leaves(t, strings.Join(lines, ""))
	texts := []string{"Does anyone know why?", "total 48", "answer = 42", "\tinet 10.0.0.1/24", "--More--(12%)"}
	for at := 1; at < len(lines); at++ {
		text := texts[at%len(texts)]
		got, warnings, err := read(strings.Join(slices.Insert(slices.Clone(lines), at, text+"\n"), ""))
		message, place := fmt.Sprint(err, warnings), fmt.Sprintf("dump:%d: ", at+1)
		if !strings.Contains(message, place) || err == nil && !slices.Equal(got, want) && !strings.Contains(message, "taken for a node") {
			t.Errorf("%q after %.40q: %s%s", text, lines[at-1], message, firstDifference(want, got))
		}
	}
}

func BenchmarkHostile(b *testing.B) {
	for name, line := range map[string]string{"newlines": "\n", "prose": "x\n", "one line": "x", "equal signs": "a = "} {
		text := []byte("hw.model = x\n" + strings.Repeat(line, 20<<20/len(line)))
		b.Run(name, func(b *testing.B) {
			b.ReportAllocs()
			for b.Loop() {
				_, _ = Parse(text, "dump", ignore)
			}
		})
	}
}
