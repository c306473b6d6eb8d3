package conf

import (
	"errors"
	"io/fs"
	"slices"
	"strings"
	"testing"

	"github.com/google/go-cmp/cmp"

	"github.com/nbsysctl/nbsysctl/abi"
	"github.com/nbsysctl/nbsysctl/compat"
	"github.com/nbsysctl/nbsysctl/compat/stock"
	"github.com/nbsysctl/nbsysctl/internal/release"
	"github.com/nbsysctl/nbsysctl/internal/testkit"
	"github.com/nbsysctl/nbsysctl/mibinfo"
)

func boot() *compat.Kernel { return stock.New(stock.Options{Release: "11.0"}) }

func planOf(t *testing.T, c *mibinfo.Client, text string) *Plan {
	t.Helper()
	f, err := Parse(strings.NewReader(text), "F")
	testkit.Check(t, err)
	return NewPlan(c, f)
}

func apply(t *testing.T, c *mibinfo.Client, text string) {
	t.Helper()
	if _, err := planOf(t, c, text).Apply(); err != nil {
		t.Fatalf("%v, in:\n%s", err, text)
	}
}

// settings returns the values of the nodes that can be written.
func settings(k *compat.Kernel) map[string]string {
	all := map[string]string{}
	for _, e := range k.Image().Nodes {
		if e.Flags.Has(abi.CTLFLAG_READWRITE) {
			all[e.Name] = string(e.Value.Encode(k.Port()))
		}
	}
	return all
}

func TestSetAndGet(t *testing.T) {
	c := mibinfo.New(boot())
	for _, test := range []struct{ name, text, old, new string }{
		{"net/inet/ip/ttl", "0x20", "64", "32"},
		{"kern.hostid", "-1", "0", "0xffffffff"},
		{"kern.module.autoload", "0", "1", "0"},
		{"kern.hostname", `"a" `, "", `"a" `},
		{"hw.cnmagic", "+++", "'\x01", "+++"},
		{"kern.coredump.setid.mode", "g+r", "0600", "0640"},
		{"proc.curproc.rlimit.cputime.soft", "5", "unlimited", "5"},
		{"net.inet.ip.anonportalgo.reserve", "80,22", "", "22,80"},
	} {
		change, err := Set(c, test.name, test.text)
		if got, _ := Get(c, test.name); err != nil || change.Old != test.old || change.New != test.new || got != test.new {
			t.Errorf("%s=%s: %q -> %q, then %q; %v", test.name, test.text, change.Old, change.New, got, err)
		}
	}
}

func TestSetErrors(t *testing.T) {
	c := mibinfo.New(boot())
	for name, want := range map[string]error{
		"kern.nope": fs.ErrNotExist, "hw.ncpu": fs.ErrPermission, "net.inet": ErrNotSettable,
		"kern.clockrate": ErrNotSettable, "kern.hashstat": ErrNotSettable, "kern.maxproc": abi.EINVAL,
	} {
		if _, err := Set(c, name, "-5"); !errors.Is(err, want) {
			t.Errorf("%s: got %v, want %v", name, err, want)
		}
	}
	for name, text := range map[string]string{"kern.maxfiles": "many", "kern.hostname": "a\x00b", "kern.domainname": strings.Repeat("x", 256)} {
		if _, err := Set(c, name, text); !errors.As(err, new(*ValueError)) {
			t.Errorf("%s=%q: got %v, want a ValueError", name, text, err)
		}
	}
}

func TestPlanChangesNothing(t *testing.T) {
	k := boot()
	c := mibinfo.New(k)
	before := settings(k)
	p := planOf(t, c, "net.inet.ip.ttl=1 \nnet.inet.ip.ttl=2\nkern.nope?=1\nhw.ncpu?=2\nhw.ncpu\nhw.ncpu=2\nkern.maxfiles=x\n//destroy=a\nnope")
	var got []string
	for _, step := range p.Steps {
		switch {
		case step.Err != nil:
			got = append(got, step.Err.Error())
		case step.Skipped:
			got = append(got, "skipped")
		default:
			got = append(got, step.Old+" -> "+step.New)
		}
	}
	want := []string{
		"64 -> 1", "1 -> 2", "skipped", "skipped",
		"F#6: sysctl write hw.ncpu: Operation not permitted",
		"F#7: sysctl write kern.maxfiles: x: not a number",
		`F#8: sysctl resolve a: at "a": No such file or directory`,
		`F#9: sysctl resolve nope: at "nope": No such file or directory`,
	}
	if diff := cmp.Diff(want, got); diff != "" {
		t.Errorf("(-want +got):\n%s", diff)
	}
	if _, err := p.ApplyAtomic(); err == nil {
		t.Error("ApplyAtomic took a file with bad lines")
	}
	if diff := cmp.Diff(before, settings(k)); diff != "" {
		t.Errorf("(-before +after):\n%s", diff)
	}
}

func TestLinesThatCancelOutAreNoChange(t *testing.T) {
	p := planOf(t, mibinfo.New(boot()), "net.inet.ip.ttl=1\nnet.inet.ip.ttl=64\nnet.inet.tcp.msl=1\nnet.inet6.tcp6.msl=30")
	if changes := p.Changes(); len(changes) > 0 {
		t.Errorf("got %+v", changes)
	}
}

func TestWarnings(t *testing.T) {
	for text, want := range map[string]string{
		"kern.maxfiles=100\n/1/7=200":                     "kern.maxfiles is set twice: line 1 sets it to 100",
		"a.b?=1\na.b?=1":                                  "a.b is set twice: line 1 sets it to 1",
		"net.inet.tcp.msl=1\nnet.inet6.tcp6.msl=2":        "net.inet6.tcp6.msl is set twice: it is also net.inet.tcp.msl, which line 1 sets to 1",
		"net.inet.tcp.msl=1\nnet.inet6.tcp6.msl=1":        "",
		"vm.bufmem_lowater=9999\nvm.bufcache=9":           "vm.bufcache resets vm.bufmem_lowater, which line 1 sets",
		`kern.hostname="box"`:                             "kern.hostname: the quotes become part of the value",
		"kern.hostname=“box”":                             "kern.hostname: the quotes become part of the value",
		"kern.hostname=box # ours":                        "kern.hostname: the trailing blanks become part of the value",
		"kern.maxfiles=1000 # few\nkern.hostname=o'clock": "",
		"kern.securelevel=1":                              "kern.securelevel cannot be restored: the kernel only lets it rise",
		"net.inet6.ipsec6.enabled=2":                      "net.inet6.ipsec6.enabled cannot be wholly restored: 2 leaves the read-only net.inet.ipsec.used at 1",
		"net.inet.ipsec.enabled=0":                        "",
		"kern.entropy.gather=1":                           "kern.entropy.gather cannot be restored: it is an action, not a setting",
	} {
		var got []string
		for _, w := range planOf(t, mibinfo.New(boot()), text).Warnings {
			got = append(got, w.Text)
		}
		if strings.Join(got, "\n") != want {
			t.Errorf("%q: got %q, want %q", text, got, want)
		}
	}
}

// An undo file is no good if the kernel does not take a node's own value.
func TestEveryStockSettingTakesItsOwnValue(t *testing.T) {
	for _, r := range release.All {
		c := mibinfo.New(stock.New(stock.Options{Release: r.Name}))
		for n := range c.Walk("") {
			was, err := Get(c, n.Name)
			if err != nil || !n.Record.Flags.Has(abi.CTLFLAG_READWRITE) {
				continue
			}
			p := NewPlan(c, &File{Lines: []Line{{Name: n.Name, Value: was}}})
			if slices.ContainsFunc(p.Warnings, func(w Warning) bool { return w.Concern == Irreversible }) {
				continue
			}
			_, err = p.Apply()
			if now, _ := Get(c, n.Name); err != nil || now != was {
				t.Errorf("%s: %s went from %q to %q: %v", r.Name, n.Name, was, now, err)
			}
		}
	}
}

// Each case is a machine's state, and a file to apply to it and take back.
var reversible = [][2]string{
	{"", "net.inet.ip.anonportmin=2000\nnet.inet.ip.anonportmax=3000"},
	{"net.inet.ip.anonportmin=2000\nnet.inet.ip.anonportmax=3000", "net.inet.ip.anonportmax=60000\nnet.inet.ip.anonportmin=50000"},
	{"", "net.inet6.ip6.anonportmax=65000\nnet.inet6.ip6.anonportmin=2000\nnet.inet6.ip6.anonportmax=3000"},
	{"vm.anonmin=80", "vm.filemin=5\nvm.anonmin=5\nvm.filemin=85"},
	{"", "kern.aio_listio_max=5\nkern.aio_max=6"},
	{"vm.bufmem_lowater=1000000", "vm.bufcache=30"},
	{"vm.bufmem_lowater=1000000", "vm.bufcache=15"},
	{"", "kern.ipc.shmmax=5000\nkern.ipc.shmmaxpgs=7"},
	{"", "net.inet.tcp.keepcnt=1\nnet.inet6.tcp6.keepcnt=2"},
	{"", "proc.curproc.rlimit.maxproc.soft=5\nproc.curproc.rlimit.maxproc.hard=6"},
	{`kern.hostname:=" a\x23b\n"` + "\nkern.domainname=x ", "kern.hostname=box\nkern.domainname=\nhw.cnmagic=+++"},
	{"", "kern.coredump.setid.mode=g+r\nkern.coredump.setid.mode=o+r\nnet.inet.ip.anonportalgo.reserve=22"},
}

func TestUndoAfterAnyNumberOfLines(t *testing.T) {
	for _, test := range reversible {
		lines := strings.Split(test[1], "\n")
		for applied := range len(lines) + 1 {
			k := boot()
			c := mibinfo.New(k)
			apply(t, c, test[0])
			before, undo := settings(k), planOf(t, c, test[1]).Undo().String()
			apply(t, c, strings.Join(lines[:applied], "\n"))
			apply(t, c, undo)
			if diff := cmp.Diff(before, settings(k)); diff != "" {
				t.Errorf("%d of %q, then %q (-before +after):\n%s", applied, lines, undo, diff)
			}
		}
	}
}

func TestApplyAtomicRestores(t *testing.T) {
	for _, test := range reversible {
		k := boot()
		c := mibinfo.New(k)
		apply(t, c, test[0])
		before := settings(k)
		steps, err := planOf(t, c, test[1]+"\nkern.maxproc=-5\nkern.maxfiles=1000").ApplyAtomic()
		if !errors.Is(err, abi.EINVAL) || strings.Contains(err.Error(), "restore") || steps[len(steps)-1].Line.Name != "kern.maxproc" {
			t.Errorf("%q: got %v", test[1], err)
		}
		if diff := cmp.Diff(before, settings(k)); diff != "" {
			t.Errorf("%q (-before +after):\n%s", test[1], diff)
		}
	}
}

func TestApplyAtomicNamesWhatStays(t *testing.T) {
	c := mibinfo.New(boot())
	_, err := planOf(t, c, "net.inet.ip.ttl=1\nnet.inet.ip.forwsrcrt=1\nkern.securelevel=1\nkern.maxproc=-5").ApplyAtomic()
	const want = `F#4: sysctl write kern.maxproc: Invalid argument
sysctl restore net.inet.ip.forwsrcrt: it was 0 and stays 1: Operation not permitted
sysctl restore kern.securelevel: it was -1 and stays 1: Operation not permitted`
	if ttl, _ := c.Int("net.inet.ip.ttl"); err == nil || err.Error() != want || ttl != 64 {
		t.Errorf("the ttl is %d after: %v", ttl, err)
	}
}

// On 11.0_RC6, used stays 1 after enabled has gone from 2 back to 1 or 0.
func TestAReadOnlySideEffectIsNamed(t *testing.T) {
	c := mibinfo.New(boot())
	p := planOf(t, c, "net.inet.ipsec.enabled=2\nkern.maxproc=-5")
	const want = `F#2: sysctl write kern.maxproc: Invalid argument
sysctl restore net.inet.ipsec.used: it was 0 and stays 1: no write gives it the old value`
	if _, err := p.ApplyAtomic(); err == nil || err.Error() != want {
		t.Errorf("got %v", err)
	}
	if got := p.Undo().String(); got != "# net.inet.ipsec.used cannot be restored: it is read-only\n" {
		t.Errorf("the undo file is %q", got)
	}
	if again := planOf(t, c, "net.inet.ipsec.enabled=2"); len(again.Warnings) > 0 {
		t.Errorf("with used at 1 already: %+v", again.Warnings)
	}
}

func TestApplyGoesOnAndUndoFollowsIt(t *testing.T) {
	c := mibinfo.New(boot())
	apply(t, c, "kern.securelevel=1")
	p := planOf(t, c, "kern.rtc_offset=1\nnet.inet.ip.forwsrcrt?=1\nkern.defcorename=x")
	steps, err := p.Apply()
	if !errors.Is(err, fs.ErrPermission) || !steps[1].Skipped || steps[2].New != "x" {
		t.Errorf("got %+v", steps)
	}
	if got := p.Undo().String(); got != "kern.defcorename=%n.core\n" {
		t.Errorf("the undo file is %q", got)
	}
}
