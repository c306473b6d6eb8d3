package main

import (
	"bytes"
	"encoding/json"
	"flag"
	"fmt"
	"math/rand/v2"
	"os"
	"os/exec"
	"path"
	"slices"
	"strconv"
	"strings"
	"testing"

	"github.com/nbsysctl/nbsysctl/abi"
	"github.com/nbsysctl/nbsysctl/compat/stock"
	"github.com/nbsysctl/nbsysctl/internal/health"
	"github.com/nbsysctl/nbsysctl/internal/release"
	"github.com/nbsysctl/nbsysctl/internal/rule"
	"github.com/nbsysctl/nbsysctl/internal/testkit"
	"github.com/nbsysctl/nbsysctl/mibinfo"
)

var (
	trialFiles = flag.Int("files", 200, "how many random files to hold against sysctl(8)")
	trialSeed  = flag.Uint64("seed", 1, "the seed of those files")
)

func variableOf(name string) string {
	return rule.About(release.Newest(), strings.TrimSuffix(name, "?")).Variable
}

// A trial holds what --check says of files, by the stock machine, against what
// sysctl(8) makes of them on this one.
type trial struct {
	*testing.T
	machine []string // the options that name the stock machine
	first   map[string][]byte
	counts  map[string]int
}

// A file that passes with no line unverified must be applied as it is meant, without
// a complaint, and leave a machine that works. A line that fails must be refused,
// misread or harmful. One boot serves all files, so none has a line that cannot be
// taken back or that stops the machine.
func TestHostBootsWithWhatTheCheckPasses(t *testing.T) {
	testkit.NeedGuestRoot(t)
	if _, err := os.Stat("/sbin/sysctl"); err != nil || lacksWait6() {
		t.Skip("it needs NetBSD's own sysctl(8) in the guest")
	}
	t.Chdir(t.TempDir())
	c := mibinfo.Default()
	osrelease, err := c.String("kern.osrelease")
	testkit.Check(t, err)
	tr := trial{t, []string{"--release", osrelease, "--port", c.Port().String()}, map[string][]byte{}, map[string]int{}}
	rel, model := release.Nearest(osrelease), stock.New(stock.Options{Release: osrelease, Port: c.Port()})
	draw := fileDrawer{Rand: rand.New(rand.NewPCG(*trialSeed, 0)), c: c, usable: func(name, value string) bool {
		number, _ := strconv.ParseInt(value, 0, 64)
		_, stops := rule.Stops(rel, name, number)
		_, stopsAsInt := rule.Stops(rel, name, int64(int32(number)))
		return !stops && !stopsAsInt
	}}
	for n := range c.Walk("") {
		value, err := c.Bytes(n.Name)
		if _, unknown := model.Find(n.Name); err != nil || unknown != nil || !n.Record.Flags.Has(abi.CTLFLAG_READWRITE) || n.Record.Flags.Type() == abi.CTLTYPE_NODE {
			continue
		}
		if canBeTakenBack(rel, n.Name) {
			tr.first[n.Name], draw.settings = value, append(draw.settings, n)
		}
	}
	testkit.Check(t, health.Check())
	for range *trialFiles {
		tr.try(draw.file())
	}
	t.Log(tr.counts)
	for _, kind := range []string{"files pass", "lines refused"} {
		if tr.counts[kind] < *trialFiles/10 {
			t.Errorf("only %d %s", tr.counts[kind], kind)
		}
	}
}

func canBeTakenBack(rel *release.Release, name string) bool {
	facts := rule.About(rel, name)
	lasting := slices.Concat(leftAlone, []string{"kern.rtc_offset", "kern.maxvnodes", "net.inet*.ipsec*.enabled", "vfs.nfs.*"})
	return !facts.Action && !facts.OnlyRises && !rule.MayNotFall(name) && !rule.Unwritable(name, -1) &&
		!slices.ContainsFunc(lasting, func(pattern string) bool { ok, _ := path.Match(pattern, name); return ok })
}

type lineVerdict struct {
	Line                      int
	Result, Error, Unverified string
}

func (tr trial) try(lines []string) {
	text := strings.Join(lines, "\n") + "\n"
	writeFile(tr.T, "F", text)
	check := invoke(append(tr.machine, "--check", "--json", "-f", "F")...)
	var verdicts []lineVerdict
	if err := json.Unmarshal([]byte(check.Stdout), &verdicts); err != nil {
		tr.Fatalf("%q: %v: %+v", text, err, check)
	}
	harmful := func(v lineVerdict) bool { return strings.Contains(v.Error, "would break the machine") }
	passes := check.Status == 0 && !slices.ContainsFunc(verdicts, func(v lineVerdict) bool { return v.Unverified != "" })

	var complaints bytes.Buffer
	sysctl := exec.Command("/sbin/sysctl", "-f", "F")
	sysctl.Stderr = &complaints
	exit := sysctl.Run()
	var broken error
	if passes || slices.ContainsFunc(verdicts, harmful) {
		broken = health.Check()
	}
	left := tr.putBack()

	if passes {
		tr.counts["files pass"]++
		if exit != nil || complaints.Len() > 0 || broken != nil {
			tr.Errorf("%q passes, but sysctl(8) ends with %v, %q, and the probes with %v", text, exit, &complaints, broken)
		}
		if meant := tr.meant("F"); !slices.Equal(left, meant) {
			tr.Errorf("%q passes, but sysctl(8) leaves %q, and our -f %q", text, left, meant)
		}
	} else if check.Status == 0 {
		tr.counts["files unverified"]++
	}
	for _, v := range verdicts {
		switch {
		case v.Result != "failed":
		case harmful(v) && broken != nil:
			tr.counts["lines harmful"]++
		case !harmful(v) && strings.Contains(complaints.String(), fmt.Sprintf("F#%d:", v.Line)):
			tr.counts["lines refused"]++
		default:
			tr.tryAlone(entryEndingAt(lines, v.Line), v, text, left)
		}
	}
}

// entryEndingAt returns the entry with a line's number. One may have two lines.
func entryEndingAt(entries []string, number int) string {
	for _, entry := range entries {
		if number -= 1 + strings.Count(entry, "\n"); number <= 0 {
			return entry
		}
	}
	return ""
}

// tryAlone is for a failed line that sysctl(8) has not named. It may have stopped
// before it, or complained without a number.
func (tr trial) tryAlone(line string, v lineVerdict, text string, left []string) {
	writeFile(tr.T, "L", line+"\n")
	meant := tr.meant("L")
	exit := exec.Command("/sbin/sysctl", "-f", "L").Run()
	broken := health.Check()
	switch done := tr.putBack(); {
	case exit != nil:
		tr.counts["lines refused"]++
	case broken != nil:
		tr.counts["lines harmful"]++
	case !slices.Equal(done, meant), meant == nil && strings.Contains(line, "?="):
		tr.counts["lines misread"]++ // or passed over without a word
	default:
		tr.Errorf("%q fails with %q, but sysctl(8) does as it says, and the machine works; %q left %q", line, v.Error, text, left)
	}
}

// meant returns the settings that our own -f, which forgives slips, leaves of a file.
func (tr trial) meant(file string) []string {
	invoke("-f", file)
	return tr.putBack()
}

// putBack gives all settings their first values, and returns those that they had.
func (tr trial) putBack() (changed []string) {
	c := mibinfo.Default()
	var pending []string
	for name, first := range tr.first {
		if now, _ := c.Bytes(name); !bytes.Equal(now, first) {
			pending, changed = append(pending, name), append(changed, fmt.Sprintf("%s=%.40x", name, now))
		}
	}
	// One node may have to wait for another, or be changed by it.
	for round, settled := 0, false; !settled; round++ {
		settled = true
		for _, name := range pending {
			if now, _ := c.Bytes(name); !bytes.Equal(now, tr.first[name]) {
				settled = false
				if err := c.SetBytes(name, tr.first[name]); round > len(pending)+1 {
					tr.Fatalf("%s does not take its first value back: %v", name, err)
				}
			}
		}
	}
	slices.Sort(changed)
	return changed
}
