package main

import (
	"errors"
	"os"
	"os/exec"
	"strings"
	"testing"

	"github.com/nbsysctl/nbsysctl/internal/testkit"
)

// bootCases are files that our own -f takes, each with what a check says of it.
// That is nothing if NetBSD's sysctl(8) does the same with it.
var bootCases = map[string]string{
	"net.inet.ip.ttl = 32\n":               "#1: sysctl(8) reads the blanks before '='",
	"net.inet.ip.ttl ?=32\n":               "#1: sysctl(8) reads the blanks before '='",
	"# hops\n\tnet.inet.ip.ttl=32\n":       "#2: sysctl(8) reads the indentation",
	" net.inet.ip.ttl?=32\n":               "#1: sysctl(8) reads the indentation",
	"net.inet.\\\n  ip.ttl=32\n":           "#2: sysctl(8) reads blanks inside a name",
	"net.inet.ip.ttl=32\n  # hops\n":       "#2: sysctl(8) reads a line of blanks",
	"kern.ostype # which\n":                "#1: sysctl(8) reads the blanks after a name",
	"\ufeffnet.inet.ip.ttl=32\n":           "#1: sysctl(8) reads the byte-order mark",
	"\ufeff# hops\nnet.inet.ip.ttl=32\n":   "#1: sysctl(8) reads the byte-order mark",
	"kern.domainname=box\r\n":              "#1: sysctl(8) reads the carriage return",
	"net.inet.ip.ttl=32\r\n\r\n":           "#2: sysctl(8) reads the carriage return",
	"net.inet.ip.ttl=\\\r\n32\r\n":         "#1: sysctl(8) reads the carriage return",
	"# hops\rnet.inet.ip.ttl=32\r":         "#1: sysctl(8) reads a file whose lines end in CR",
	"\xff\xfe#\x00\n\x001\x00.\x001\x00":   "#1: sysctl(8) cannot read UTF-16",
	"net.inet.ip.ttl=32\u00a0\n":           "#1: sysctl(8) knows only spaces and tabs",
	"kern.domainname=\u00a0box\n":          "#1: sysctl(8) knows only spaces and tabs",
	"kern.domainname:=\"box\"\n":           "#1: sysctl(8) does not know ':='",
	"kern.coredump\n":                      "#1: sysctl(8) crashes when a file has it print kern.coredump.setid.mode",
	"//create=n,type=int,value=5 # five\n": "#1: sysctl(8) reads the blanks in a command",
	"//create = n\n":                       "#1: sysctl(8) reads the blanks in a command",
	"//create=n,type=int,value= 5\n":       "",
	"net.inet.ip.ttl= 32 # hops\n":         "",
	"# hops\r\nnet.inet.ip.ttl=32\r\n":     "",
	"kern.domainname=box# ours\r\n":        "",
	"net.inet.\\\nip.ttl=3\\\n2\n\n#\\\n":  "",
	"kern.domainname=a\\#b\\\\#c\n":        "",
	"net.inet.ip.ttl=32\\":                 "",
	"kern.nope?=1\nkern.ostype\n":          "",
}

func TestCheckReadsAsAtBoot(t *testing.T) {
	t.Chdir(t.TempDir())
	for text, want := range bootCases {
		writeFile(t, "F", text)
		got := invoke("--release", "11.0", "--check", "-f", "F")
		if failed := got.Status != 0; failed != (want != "") || failed && !strings.HasPrefix(got.Stderr, "sysctl: F"+want) {
			t.Errorf("%q: got %+v, want %q", text, got, want)
		}
		succeed(t, "--release", "11.0", "--check", "--lenient", "-f", "F")
		if got := invoke("--release", "11.0", "--check", "--drift", "-f", "F"); got.Stderr != "" {
			t.Errorf("%q: --drift says %s", text, got.Stderr)
		}
	}
}

func FuzzCheck(f *testing.F) {
	for text := range bootCases {
		f.Add(text)
	}
	f.Add("//create=hw.x0\n//destroy=hw.x0\nhw.x0.y=1\nkern.sbmax=20000\n")
	f.Fuzz(func(t *testing.T, text string) {
		var stdout, stderr strings.Builder
		status := run("sysctl", []string{"--release", "11.0", "--check", "-f", "-"}, strings.NewReader(text), &stdout, &stderr)
		if passed := strings.Contains(stdout.String(), " 0 would fail;"); status != 0 && stderr.Len() == 0 || status == 0 && !passed {
			t.Errorf("status %d after %q and %q", status, &stdout, &stderr)
		}
	})
}

func TestHostSysctlReadsAsTheCheckSays(t *testing.T) {
	testkit.NeedGuestRoot(t)
	if _, err := os.Stat("/sbin/sysctl"); err != nil || lacksWait6() {
		t.Skip("it needs NetBSD's own sysctl(8) in the guest")
	}
	t.Chdir(t.TempDir())
	// outcome returns what a run leaves, and takes that back.
	outcome := func(run func()) string {
		before := strings.Split(strings.TrimSuffix(succeed(t, "-e", "net.inet.ip.ttl", "kern.domainname"), "\n"), "\n")
		run()
		after := invoke("net.inet.ip.ttl", "kern.domainname", "n").Stdout
		invoke("-w", "//destroy=n")
		succeed(t, append([]string{"-w"}, before...)...)
		return after
	}
	for text, want := range bootCases {
		writeFile(t, "F", text)
		var complaint error
		ours := outcome(func() { succeed(t, "-f", "F") })
		theirs := outcome(func() { complaint = exec.Command("/sbin/sysctl", "-f", "F").Run() })
		if _, ran := errors.AsType[*exec.ExitError](complaint); complaint != nil && !ran {
			t.Fatal(complaint)
		}
		if same := complaint == nil && ours == theirs; same != (want == "") {
			t.Errorf("%q: sysctl(8) ends with %v and leaves %q; we leave %q", text, complaint, theirs, ours)
		}
	}
}
