package vet

import (
	"strings"
	"testing"

	"github.com/google/go-cmp/cmp"
	"golang.org/x/tools/txtar"
)

func TestParseAcceptance(t *testing.T) {
	at := Position{"f", 3}
	for line, want := range map[string]Acceptance{
		"unix.WSTOPPED not used":                       {at, "unix.WSTOPPED", nil, "not used"},
		"\tgopkg.in/x.v2/p.T.F[0].G:  # why ":          {at, "gopkg.in/x.v2/p.T.F[0].G", nil, "why"},
		"unix.Stat_t [arm, 386]: size is 1, C has 2":   {at, "unix.Stat_t", []string{"i386", "arm"}, "size is 1, C has 2"},
		"unix.Stat_t\u00a0[arm]\u00a0pasted from HTML": {at, "unix.Stat_t", []string{"arm"}, "pasted from HTML"},
		"":         {},
		" # words": {},
	} {
		got, ok, err := ParseAcceptance(at, line)
		if diff := cmp.Diff(want, got); err != nil || ok != (want.Name != "") || diff != "" {
			t.Errorf("%q: %v, %v\n%s", line, ok, err, diff)
		}
	}
	for line, want := range map[string]string{
		"WSTOPPED not used":        "with its package",
		"z.go:12: unix.X why":      "with its package",
		"unix.WSTOPPED":            "needs its reason",
		"unix.WSTOPPED [arm]:":     "needs its reason",
		"unix.WSTOPPED [arm why":   `lacks its "]"`,
		"unix.WSTOPPED [vax] why":  `"vax" is not one of Go's ports`,
		"unix.WSTOPPED [] because": "is empty",
	} {
		if _, _, err := ParseAcceptance(at, line); err == nil || !strings.HasPrefix(err.Error(), "f:3: ") || !strings.Contains(err.Error(), want) {
			t.Errorf("%q: %v, want %q", line, err, want)
		}
	}
}

func TestListedAcceptances(t *testing.T) {
	dir := unpack(t, txtar.Parse([]byte(`-- p.go --
package p

const O_CLOEXEC, O_NOFOLLOW = 1, 0x100

type Timespec struct{ Sec, Nsec int64 }
`)))
	opts := Options{Dir: dir, Ports: []string{"amd64"}}
	for i, line := range []string{
		"example.com/m.O_CLOEXEC by its path",
		"p.Timespec is wrong only on ports that were not asked for",
		"p.O_NOFOLLOW is right",
		"p.O_CLOEXEC.Member is no member",
		"p.Timespec.Nsec [amd64,arm] is right on amd64",
		"other.X was not vetted",
	} {
		a, _, err := ParseAcceptance(Position{"known", i + 1}, line)
		check(t, err)
		opts.Accept = append(opts.Accept, a)
	}
	report, err := Run(t.Context(), opts)
	if diff := cmp.Diff([]string{
		"p.go:3: accepted p.O_CLOEXEC [amd64]: by its path",
		"known:3: gone p.O_NOFOLLOW []",
		"known:4: gone p.O_CLOEXEC.Member []",
		"known:5: gone p.Timespec.Nsec [amd64]",
		"compared 1 structs, 0 other types, 2 constants",
	}, findings(dir, report, err)); diff != "" {
		t.Fatalf("(-want +got):\n%s", diff)
	}
	if len(report.Idle) != 1 || report.Idle[0].Name != "other.X" {
		t.Errorf("idle: %v", report.Idle)
	}
}

func FuzzAcceptance(f *testing.F) {
	f.Add("unix.Stat_t.Ino [arm,386] why")
	f.Fuzz(func(t *testing.T, line string) {
		if a, ok, err := ParseAcceptance(Position{}, line); ok && (err != nil || a.Reason == "" || !strings.Contains(a.Name, ".")) {
			t.Errorf("%q gives %+v, %v", line, a, err)
		}
	})
}
