package dump

import (
	"slices"
	"strings"
	"testing"

	"github.com/google/go-cmp/cmp"
	"github.com/nbsysctl/nbsysctl/abi"
	"github.com/nbsysctl/nbsysctl/compat"
	"github.com/nbsysctl/nbsysctl/mibinfo"
)

// leaves returns a dump's leaves in the order of a walk, as "name type value".
func leaves(t *testing.T, text string) (list []string) {
	t.Helper()
	k, err := Parse([]byte(text), "dump")
	if err != nil {
		t.Fatalf("%q: %v", text, err)
	}
	for _, e := range k.Image().Nodes {
		if e.Type != abi.CTLTYPE_NODE {
			list = append(list, e.Name+" "+e.Type.String()+" "+e.Value.String())
		}
	}
	return list
}

func TestFault20OneLineIsNotOneValue(t *testing.T) {
	got := leaves(t, "kern.version = NetBSD 10.1 (GENERIC) #0\n\tbuild@host:/usr/obj\nkern.maxproc = 1044\n")
	want := []string{`kern.version string "NetBSD 10.1 (GENERIC) #0\n\tbuild@host:/usr/obj"`, "kern.maxproc int 1044"}
	if diff := cmp.Diff(want, got); diff != "" {
		t.Error(diff)
	}
}

var readable = map[string][]string{
	"kern.version = a\n\tb\n\nkern.hostname =\n":             {`kern.version string "a\n\tb\n"`, `kern.hostname string ""`},
	"kern.ostype = NetBSD\n\n\nhw.ncpu = 2\n\nThanks,\nme\n": {`kern.ostype string "NetBSD"`, "hw.ncpu int 2"},
	"kern.ostype = NetBSD\n\nThanks\n":                       {`kern.ostype string "NetBSD"`},
	"kern.ostype = NetBSD\n[me@box ~]$ uname\nNetBSD\n$ ":    {`kern.ostype string "NetBSD"`},
	"kern.ostype = NetBSD\nsysctl: kern.proc: use 'ps'\n":    {`kern.ostype string "NetBSD"`},
	"    kern.version = a\n    \tb\n\n    hw.ncpu = 2\n":     {`kern.version string "a\n\tb\n"`, "hw.ncpu int 2"},
	"kern.ostype = NetBSD  \nhw.ncpu = 2  \n":                {`kern.ostype string "NetBSD"`, "hw.ncpu int 2"},
	"hw.ncpu\u00a0=\u00a02\n/hw/pagesize=4096\nhw.ncpu: 2\n": {"hw.ncpu int 2", "hw.pagesize int 4096"},
	"kern.hostname = 12\nkern.hostname: 12 -> 13\n":          {`kern.hostname string "13"`},
	"kern.hostid = 0xdeadbeef\nhw.cnmagic = \\x27\\x01\n":    {"kern.hostid int -559038737", `hw.cnmagic string "'\x01"`},
	"kern.ostype = 4e4200\nhw.ncpu = 0x00000010\n":           {`kern.ostype string "NB"`, "hw.ncpu int 16"},
	"kern.module.autoload = 1\nhw.physmem = 8589934592\n":    {"kern.module.autoload bool true", "hw.physmem quad 8589934592"},
	"proc.7.rlimit.cputime.soft = unlimited\n":               {"proc.curproc.rlimit.cputime.soft quad 9223372036854775807"},
	"kern.consdev = ttyE0\nkern.lwp: no children\n":          {`kern.consdev string "ttyE0"`},
	"kern.cp_id: 0 = 0,\n1 = 1\n":                            {"kern.cp_id struct hex 00000000000000000100000000000000"},
	"hw.\x1b[01;31mncpu\x1b[m\x1b[K = 2\na.b = \x1b[m\n":     {"hw.ncpu int 2", `a.b string "\x1b[m"`},

	// Names that the stock machine lacks.
	"a.i = -5\na.q = 4294967296\na.s = 007\na.t = x\ny\nb = 1\n": {
		"a.i int -5", "a.q quad 4294967296", `a.s string "007"`, `a.t string "x\ny"`, "b int 1",
	},
}

func TestParse(t *testing.T) {
	for text, want := range readable {
		if diff := cmp.Diff(want, leaves(t, text)); diff != "" {
			t.Errorf("%q (-want +got):\n%s", text, diff)
		}
	}
}

var refused = map[string]string{
	"hello\n":                               "dump: no line is of the form",
	"\nhw.ncpu = 1,024\n":                   `dump:2: hw.ncpu: want a number, not "1,024"`,
	"hw.ncpu = 1\n\nand\nhw.pagesize = 1\n": `dump:3: want 'name = value' or more of a string, not "and"`,
	"hw.ncpu = 1\nhw.ncpu = 2\n":            "dump:2: hw.ncpu: line 1 gives it another value",
	"a.b = 1\na.b.c = 2\n":                  "dump:2: a.b.c: its parent has a value on line 1",
	"a.b.c = 1\na.b = 2\n":                  "dump:2: a.b: it has a value, but on line 1 a child",
	"hw.ncpu = 1\nhw.9 = 1\n":               "dump:2: hw.9: ",
	"a.a.a.a.a.a.a.a.a.a.a.a.a = 1\n":       "dump:1: the name has more than 12 parts",
}

func TestParseRefuses(t *testing.T) {
	for text, want := range refused {
		if _, err := Parse([]byte(text), "dump"); err == nil || !strings.HasPrefix(err.Error(), want) {
			t.Errorf("%q: got %v, want %s", text, err, want)
		}
	}
}

func TestNewerNodesKeepTheirPlace(t *testing.T) {
	names := []string{
		"kern.maxproc", "kern.rawpartition", "kern.new", "kern.rtc_offset", "kern.newer", "kern.maxlwp", "kern.configname",
		"hw.zz0.a", "hw.acpi.root", "hw.aa0.a",
	}
	var got []string
	for _, leaf := range leaves(t, strings.Join(names, " = 1\n")+" = 1\n") {
		got = append(got, strings.Fields(leaf)[0])
	}
	if !slices.Equal(got, names) {
		t.Errorf("the order is %q", got)
	}
}

func TestUserIsAsPasted(t *testing.T) {
	k, err := Parse([]byte("hw.machine_arch = aarch64\nuser.line_max = 99\n"), "dump")
	if err != nil {
		t.Fatal(err)
	}
	c := mibinfo.New(k)
	children, _ := c.Children("user")
	if n, err := c.Int("user.line_max"); n != 99 || len(children) != 1 || k.Port() != abi.ARM64 {
		t.Errorf("got %d, %v among %d children on %v", n, err, len(children), k.Port())
	}
}

func FuzzParse(f *testing.F) {
	for text := range readable {
		f.Add(text)
	}
	for text := range refused {
		f.Add(text)
	}
	f.Fuzz(func(t *testing.T, text string) {
		k, err := Parse([]byte(text), "dump")
		if err != nil {
			if !strings.HasPrefix(err.Error(), "dump:") {
				t.Errorf("the error does not name the file: %v", err)
			}
			return
		}
		if _, err := compat.Restore(k.Image(), compat.Options{}); err != nil {
			t.Errorf("the dump could not be saved: %v", err)
		}
	})
}
