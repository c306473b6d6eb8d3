package main

import (
	"regexp"
	"strconv"
	"strings"
	"testing"

	"github.com/google/go-cmp/cmp"

	"github.com/nbsysctl/nbsysctl/internal/testkit"
)

// A recordedCommand is a run of NetBSD's sysctl(8).
type recordedCommand struct {
	Args  []string
	UID   int
	Files map[string]string
	result
}

// replay runs a command after the given options. Our hints may follow sysctl(8)'s diagnostics.
func (c *recordedCommand) replay(t *testing.T, options ...string) result {
	for name, text := range c.Files {
		writeFile(t, name, text)
	}
	got := invoke(append(options, c.Args...)...)
	if c.Stderr != "" && strings.HasPrefix(got.Stderr, c.Stderr) {
		got.Stderr = c.Stderr
	}
	return got
}

func TestRecordedCommands(t *testing.T) {
	testkit.SkipInGuest(t)
	commands := testkit.Lines[recordedCommand](t, "amd64/commands.jsonl")
	inScratch(t, "tree.jsonl")
	for _, c := range commands {
		got := c.replay(t, "--tree", "tree.jsonl", "--uid", strconv.Itoa(c.UID))
		if diff := cmp.Diff(c.result, got); diff != "" {
			t.Errorf("%q (-sysctl(8) +ours):\n%s", c.Args, diff)
		}
	}
}

// changing matches the lines that differ from moment to moment or boot to boot.
var changing = regexp.MustCompile(`(?m)^(kern\.(cp_time|pipe\.kvasize|[ua]random|hardclock_ticks|boottime|timecounter\.choice|uidinfo\.\w+|tkstat\.\w+|entropy\.\w+)` +
	`|vm\.(bufmem|loadavg)|hw\.usermem(64)?|machdep\.(tsc_freq|kmpages)|proc\.curproc\.(rlimit\.descriptors\.soft|paxflags))( =|:) .*`)

// steady keeps only the form of what is changing.
func steady(listing string) string {
	figures := regexp.MustCompile(`-?\d+|\b[A-Z][a-z][a-z] +`)
	return changing.ReplaceAllStringFunc(listing, func(line string) string { return figures.ReplaceAllString(line, "#") })
}

func TestRecordedListing(t *testing.T) {
	want := testkit.Recording(t, "amd64/sysctl-a.txt")
	inScratch(t, "tree.jsonl")
	if diff := cmp.Diff(steady(want), steady(succeed(t, "--tree", "tree.jsonl", "-a"))); diff != "" {
		t.Errorf("(-sysctl(8) +ours):\n%s", diff)
	}
}

// Only the recorder could not read kern.consdev, which wants a buffer of exactly its size.
func TestRecordedListingOf11(t *testing.T) {
	const folder = "11.0_RC6-amd64/"
	want := strings.Replace(testkit.Recording(t, folder+"sysctl-a.txt"), "kern.consdev = 0x800\n", "", 1)
	t.Chdir(t.TempDir())
	writeFile(t, "tree.jsonl", testkit.Recording(t, folder+"tree.jsonl"))
	if diff := cmp.Diff(steady(want), steady(succeed(t, "--tree", "tree.jsonl", "-a"))); diff != "" {
		t.Errorf("(-sysctl(8) +ours):\n%s", diff)
	}
}

func TestDumpListsAsPasted(t *testing.T) {
	want := testkit.Recording(t, "amd64/sysctl-a.txt")
	inScratch(t, "sysctl-a.txt")
	writeFile(t, "e.txt", succeed(t, "--tree", "sysctl-a.txt", "-ae"))
	writeFile(t, "verbose.txt", succeed(t, "--tree", "sysctl-a.txt", "-A"))
	writeFile(t, "crlf.txt", "\ufeffbox$ sysctl -a\r\n"+strings.ReplaceAll(want, "\n", "\r\n")+"box$ ")
	writeFile(t, "mail.txt", "You wrote:\n> "+strings.ReplaceAll(want, "\n", "\n> ")+"\n\nThanks.\n")
	succeed(t, "--tree", "sysctl-a.txt", "--secrets", "--save", "saved.jsonl")
	for _, name := range []string{"sysctl-a.txt", "e.txt", "crlf.txt", "mail.txt", "saved.jsonl"} {
		if diff := cmp.Diff(want, succeed(t, "--tree", name, "-a")); diff != "" {
			t.Errorf("%s (-pasted +listed):\n%s", name, diff)
		}
	}
	// -A has kern.cp_id only as a line for each CPU.
	if got := invoke("--diff", "sysctl-a.txt", "verbose.txt"); got.Stdout != "- kern.cp_id = 0 = 0\n" {
		t.Errorf("the dump of -A differs: %+v", got)
	}
}
