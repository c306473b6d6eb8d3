package dump

import (
	"slices"
	"strings"
	"testing"
	"time"

	"github.com/google/go-cmp/cmp"

	"github.com/nbsysctl/nbsysctl/abi"
	"github.com/nbsysctl/nbsysctl/compat"
	"github.com/nbsysctl/nbsysctl/internal/testkit"
	"github.com/nbsysctl/nbsysctl/mibinfo"
)

// leaves returns a dump's leaves in the order of a walk, as "name type value".
func leaves(t *testing.T, text string) (list []string) {
	t.Helper()
	list, warnings, err := read(text)
	if err != nil || len(warnings) > 0 {
		t.Errorf("%.200q: %v, %q", text, err, warnings)
	}
	return list
}

func read(text string) (list, warnings []string, err error) {
	k, err := Parse([]byte(text), "dump", func(warning string) { warnings = append(warnings, warning) })
	if err != nil {
		return nil, nil, err
	}
	for _, e := range k.Image().Nodes {
		if e.Type != abi.CTLTYPE_NODE {
			list = append(list, e.Name+" "+e.Type.String()+" "+e.Value.String())
		}
	}
	return list, warnings, nil
}

func ignore(string) {}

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
	"a.i = -5\na.q = 4294967296\na.s = 007\na.t = x\nb = 1\n": {
		"a.i int -5", "a.q quad 4294967296", `a.s string "007"`, `a.t string "x"`, "b int 1",
	},
}

func TestParse(t *testing.T) {
	for text, want := range readable {
		if diff := cmp.Diff(want, leaves(t, text)); diff != "" {
			t.Errorf("%q (-want +got):\n%s", text, diff)
		}
	}
}

const longModel = "hw.model = Intel(R) Core(TM) i7-8550U CPU with a long name @ 1.80"

// doubtful are texts that load with a warning: the start of that, then the leaves.
var doubtful = map[string][]string{
	"hw.ncpu = 1\nhw.pagesize = 2\nuser.name=Joe\n":                          {"dump:3: user.name is taken for a node", "hw.ncpu int 1", "hw.pagesize int 2", `user.name string "Joe"`},
	"hw.ncpu = 1\n$ cat x.py\nself.n = 2\n":                                  {"dump:3: self.n is taken for a node", "hw.ncpu int 1", "self.n int 2"},
	"hw.ncpu = 1\n\nand\nhw.pagesize = 1\n":                                  {`dump:3: passed over "and"`, "hw.ncpu int 1", "hw.pagesize int 1"},
	"a.t = x\ny\na.u = z\n":                                                  {`dump:2: passed over "y"`, `a.t string "x"`, `a.u string "z"`},
	"kern.maxproc=4096\n> kern.maxproc = 1044\n":                             {"dump:1: passed over kern.maxproc", "kern.maxproc int 1044"},
	"hw.ncpu = 1\nhw.pagesize = 2\n$ cat /etc/sysctl.conf\nkern.maxproc=9\n": {"dump:4: passed over kern.maxproc", "hw.ncpu int 1", "hw.pagesize int 2"},
	"hw.ncpu = 1\n12:00 <joe> hw.pagesize = 2\n":                             {"dump:2: passed over hw.pagesize", "hw.ncpu int 1"},
	"hw.ncpu = 1\nhw.model = AMD 68^C\n":                                     {"dump:2: passed over hw.model", "hw.ncpu int 1"},
	"hw.ncpu = 1\ntop = 2\n":                                                 {"dump:2: top is taken for a node", "hw.ncpu int 1", "top int 2"},
	"kern.clockrate: tick = 10000\n":                                         {"dump:1: kern.clockrate is kept as a string", `kern.clockrate string "tick = 10000"`},
	"kern.buildinfo = a\nb\nhw.ncpu = 1\n":                                   {"dump:1: kern.buildinfo is assumed to continue to line 2", `kern.buildinfo string "a\nb"`, "hw.ncpu int 1"},
	longModel + "\nGHz\n":                                                    {`dump:2: passed over: "GHz" may be`, `hw.model string "` + longModel[len("hw.model = "):] + `"`},
}

func TestParseWarns(t *testing.T) {
	for text, want := range doubtful {
		got, warnings, err := read(text)
		if err != nil || len(warnings) != 1 || !strings.HasPrefix(warnings[0], want[0]) || !slices.Equal(got, want[1:]) {
			t.Errorf("%q: got %q, %q, %v; want %q", text, got, warnings, err, want)
		}
	}
}

func TestFault24ProseAfterAString(t *testing.T) {
	for _, after := range []string{
		"Does anyone know why?", "box% ", "box {12} ", `PS C:\Users\me> `, "Connection to box closed.", "-- \nJoe\nphone = 555",
		"  indented", "\tindented", "NetBSD box 11.0 NetBSD 11.0 (GENERIC) amd64", "PATH=/bin", "Subject: help",
	} {
		got := leaves(t, "hw.machine_arch = aarch64\n"+after+"\n")
		if !slices.Equal(got, []string{`hw.machine_arch string "aarch64"`}) {
			t.Errorf("before %q: got %q", after, got)
		}
	}
}

func TestFault26OtherSpellings(t *testing.T) {
	date := time.Unix(1700000000, 0).Format(time.ANSIC)
	for other, usual := range map[string]string{
		"kern.boottime = 1700000000":                       "kern.boottime = " + date,
		"kern.boottime = 1700000000.000000000":             "kern.boottime = " + date,
		"kern.boottime = Sat Dec 05 09:04:23 2026":         "kern.boottime = Sat Dec  5 09:04:23 2026",
		"kern.coredump.setid.mode = 0600":                  "kern.coredump.setid.mode = 0600 (rw------- )",
		"kern.coredump.setid.mode = 384":                   "kern.coredump.setid.mode = 0600 (rw------- )",
		"kern.consdev = 2048":                              "kern.consdev = 0x800",
		"vm.loadavg = 0.5 1 2":                             "vm.loadavg: 0.50 1.00 2.00",
		"kern.cp_id: 0=0, 1=1":                             "kern.cp_id: 0 = 0, 1 = 1",
		"net.inet.ip.anonportalgo.reserve = 9,8":           "net.inet.ip.anonportalgo.reserve = 8,9",
		"proc.1.rlimit.cputime.soft = 9223372036854775807": "proc.1.rlimit.cputime.soft = unlimited",
	} {
		if got, want := leaves(t, other), leaves(t, usual); !slices.Equal(got, want) || strings.Contains(got[0], " string ") {
			t.Errorf("%s: got %.100q, want %.100q", other, got, want)
		}
	}
	if got := leaves(t, "kern.boottime = 1.5"); got[0] != "kern.boottime struct hex 01000000000000000065cd1d00000000" {
		t.Error(got)
	}
}

func TestFault27PortThatWeLack(t *testing.T) {
	for text, want := range map[string]struct {
		port  abi.Port
		named string
	}{
		"hw.machine_arch = mipseb\nhw.byteorder = 4321":    {abi.ARMEB, "mipseb"},
		"hw.machine_arch = aarch64eb":                      {abi.SPARC64, "aarch64eb"},
		"hw.machine_arch = powerpc":                        {abi.ARMEB, "powerpc"},
		"hw.machine_arch = riscv64\nkern.osrelease = 11.0": {abi.ARM64, "riscv64"},
		"hw.machine = vax":                                 {abi.ARM, "vax"},
		"hw.byteorder = 4321\nkern.osrelease = 10.1":       {abi.SPARC64, "big-endian"},
	} {
		var warning string
		k, err := Parse([]byte(text), "dump", func(w string) { warning = w })
		testkit.Check(t, err)
		if k.Port() != want.port || !strings.HasPrefix(warning, "dump:1: ") || !strings.Contains(warning, want.named) {
			t.Errorf("%q: got %v and %q, want %v", text, k.Port(), warning, want.port)
		}
	}
}

var refused = map[string]string{
	"hello\n":                            "dump: no line is of the form",
	"\nhw.ncpu = 1,024\n":                `dump:2: hw.ncpu: want a number, not "1,024"`,
	"hw.ncpu = 1\n> hw.pagesize = 1\n":   "dump:2: the text has nodes that are quoted differently",
	"kern.ostype = NetBSD hw.ncpu = 1\n": "dump:1: kern.ostype: its value runs on into hw.ncpu",
	"h\x00w\x00":                         "dump:1: the line has a NUL byte",
	longModel + "\nGHz\nhw.ncpu = 1\n":   `dump:2: "GHz" may be a remark or the wrapped end of hw.model`,
	"hw.ncpu = 1\nhw.ncpu = 2\n":         "dump:2: hw.ncpu: line 1 gives it another value",
	"a.b = 1\na.b.c = 2\n":               "dump:2: a.b.c: its parent has a value on line 1",
	"a.b.c = 1\na.b = 2\n":               "dump:2: a.b: it has a value here, but line 1 names a node below it",
	"hw.ncpu = 1\nhw.9 = 1\n":            "dump:2: hw.9: ",
	"a.a.a.a.a.a.a.a.a.a.a.a.a = 1\n":    "dump:1: the name has more than 12 parts",
}

func TestParseRefuses(t *testing.T) {
	for text, want := range refused {
		if _, _, err := read(text); err == nil || !strings.HasPrefix(err.Error(), want) {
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
	k, err := Parse([]byte("hw.machine_arch = aarch64\nuser.line_max = 99\n"), "dump", ignore)
	testkit.Check(t, err)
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
	for text := range doubtful {
		f.Add(text)
	}
	for text := range refused {
		f.Add(text)
	}
	f.Fuzz(func(t *testing.T, text string) {
		k, err := Parse([]byte(text), "dump", ignore)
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
