package sysctl8

import (
	"encoding/json"
	"strings"
	"testing"

	"github.com/google/go-cmp/cmp"

	"github.com/nbsysctl/nbsysctl/abi"
	"github.com/nbsysctl/nbsysctl/cmd/nbsysctl/internal/console"
	"github.com/nbsysctl/nbsysctl/compat"
	"github.com/nbsysctl/nbsysctl/internal/testkit"
	"github.com/nbsysctl/nbsysctl/internal/value"
	"github.com/nbsysctl/nbsysctl/mibinfo/conf"
)

func inForm(form *value.Form, text string) compat.Value {
	b, err := form.Parse(abi.AMD64, text)
	if err != nil {
		panic(err)
	}
	return compat.Decode(abi.AMD64, form.Type, b)
}

// machine has a node for each rule that the recordings leave out.
func machine(t testing.TB) *compat.Kernel {
	const rw = abi.CTLFLAG_READWRITE
	k, err := compat.Restore(compat.Image{Symbols: map[string][]byte{"hz": {100, 0, 0, 0}}, Nodes: []compat.Entry{
		{Name: "hw.ncpu", Value: compat.Int(2)},
		{Name: "kern.boottime", Value: compat.Bytes([]byte{9, 0, 0, 0, 0, 0, 0, 0, 5, 0, 0, 0, 0, 0, 0, 0})},
		{Name: "kern.clockrate", Value: compat.Bytes([]byte{1})},
		{Name: "kern.consdev", Value: inForm(value.Consdev, "0x800")},
		{Name: "kern.coredump.setid.mode", Flags: rw, Value: compat.Int(0o600)},
		{Name: "kern.cp_id", Handler: true, Value: inForm(value.CPUID, "0 = 0, 1 = 4")},
		{Name: "kern.drivers", Value: inForm(value.Drivers, "[1 2 x]")},
		{Name: "kern.ntptime", Value: compat.Bytes([]byte{1, 2})},
		{Name: "net.inet.ip.anonportalgo.reserve", Flags: rw, Value: inForm(value.Ports, "7")},
		{Name: "proc.curproc", Flags: abi.CTLFLAG_ANYNUMBER},
		{Name: "proc.curproc.rlimit.cputime.soft", Flags: rw, Value: compat.Quad(5)},
		{Name: "vm.loadavg", Value: inForm(value.Loadavg, "1.00 0.50 0.25")},
		{Name: "t.i", MIB: []int32{20, 1}, Flags: rw, Value: compat.Int(1), Desc: "An int", Ver: 3},
		{Name: "t.s", MIB: []int32{20, 2}, Flags: rw, Value: compat.String("a")},
		{Name: "t.u", MIB: []int32{20, 3}, Flags: abi.CTLFLAG_UNSIGNED | abi.CTLFLAG_HIDDEN, Value: compat.Int(-1), Ver: 4},
		{Name: "t.sub", MIB: []int32{20, 4}, Desc: "A parent"},
		{Name: "t.sub.x", Value: compat.Int(2), Desc: "Below"},
		{Name: "t.link", MIB: []int32{20, 5}, Flags: abi.CTLFLAG_ALIAS, Alias: 4, Ver: 5},
		{Name: "t.gone", Type: abi.CTLTYPE_INT, Handler: true, Errno: abi.EOPNOTSUPP},
		{Name: "t.empty", Type: abi.CTLTYPE_STRING, Handler: true, Value: compat.Bytes(nil)},
	}}, compat.Options{})
	testkit.Check(t, err)
	return k
}

func options(letters string) Options {
	has := func(letter string) bool { return strings.Contains(letters, letter) }
	return Options{
		Program: "sysctl", Verbose: has("A"), Descriptions: has("d"), Equals: has("e"), Metadata: has("M"),
		Quiet: has("q"), Raw: has("r"), Write: has("w"), NoNames: strings.Count(letters, "n"), Hex: strings.Count(letters, "x"),
		JSON: has("J"), Decode: has("D"), Check: has("C"),
		DeviceName: func(dev uint64) string { return map[uint64]string{0x800: "tty00"}[dev] },
	}
}

// A marked stream puts "! " before what is written to it.
type marked struct{ *strings.Builder }

func (m marked) Write(b []byte) (int, error) { return m.WriteString("! " + string(b)) }

// transcript runs "FLAGS OPERAND...", or with the flag f those as a file's lines.
// It returns both streams in one, and "[1]" at the end if that is the status.
func transcript(t *testing.T, commandLine string) string {
	var text strings.Builder
	c := console.New(&text, marked{&text})
	letters, rest, _ := strings.Cut(commandLine, " ")
	s, status := New(machine(t), options(letters), c), 0
	if operands := strings.Split(rest, " "); strings.Contains(letters, "f") {
		f, _ := conf.Parse(strings.NewReader(strings.Join(operands, "\n")), "F")
		status = s.Files(t.Context(), Input{File: f})
	} else {
		status = s.Operands(t.Context(), operands)
	}
	testkit.Check(t, c.Flush())
	return text.String() + strings.Repeat("[1]", status)
}

func checkTranscripts(t *testing.T, cases map[string]string) {
	t.Helper()
	for commandLine, want := range cases {
		if diff := cmp.Diff(want, transcript(t, commandLine)); diff != "" {
			t.Errorf("%s (-want +got):\n%s", commandLine, diff)
		}
	}
}

func TestDiagnostics(t *testing.T) {
	checkTranscripts(t, map[string]string{
		"- .":                         "! sysctl: top level name '' in '.' is invalid\n[1]",
		"- =1":                        "! sysctl: top level name '' in '' is invalid\n[1]",
		"- t.i.1.2.3.4.5.6.7.8.9.10":  "! sysctl: twelfth level name '10' in 't.i.1.2.3.4.5.6.7.8.9.10' is invalid\n[1]",
		"- //nope=x ..create t.i":     "! sysctl: unable to parse '//nope=x'\n! sysctl: unable to parse '..create'\nt.i = 1\n[1]",
		"- nope?=1 t.i?=1":            "! sysctl: Must specify -w to set variables\n[1]",
		"-A nope t.i":                 "sysctl: top level name 'nope' in 'nope' is invalid\n[1]",
		"-A //destroy=t.i":            "sysctl: Must specify -w to destroy nodes\n[1]",
		"- //describe=t.nope":         "! sysctl: second level name 'nope' in '//describe=t.nope' is invalid\n[1]",
		"-w //describe=t.nope=x":      "! sysctl: second level name 'nope' in 't.nope' is invalid\n[1]",
		"- //describe=t.i=x":          "! sysctl: Must specify -w to set descriptions\n[1]",
		"-qf nope t.i=x":              "! sysctl: F#2: x: not a number\n[1]",
		"-f t.gone vm.loadavg=1 t.i":  "! sysctl: F#1: t.gone: the value is not available (Operation not supported)\n! sysctl: F#2: Cannot write `vm.loadavg': Operation not supported\n[1]",
		"-f kern.clockrate t.i":       "! sysctl: kern.clockrate: !returned size wrong!\n[1]",
		"- kern.ntptime t.gone t.sub": "! sysctl: kern.ntptime: use 'ntpdc -c kerninfo' to view this information\n! sysctl: t.gone: the value is not available (Operation not supported)\nt.sub.x = 2\n! sysctl: 'sysctl --decode kern.ntptime' shows it field by field\n[1]",
	})
}

func FuzzOperand(f *testing.F) {
	for _, operand := range []string{
		"t", "t.i=1", "t.s?=x", "/t/link/x", "kern.cp_id.1", "kern.coredump.setid.mode=u+x", "net.inet.ip.anonportalgo.reserve=1,2",
		"//create=t.n,type=string,size=9,flags=hw,n=7,value=v", "//create/t/n,type=int,addr=0x10", "//create=t.n,type=struct,size=8,symbol=hz",
		"..destroy.t.i", "//describe=t.s=text", "//describe=t",
	} {
		f.Add("w", operand)
		f.Add("wJ", operand)
	}
	f.Add("Axx", "kern")
	f.Add("CJ", "t.i=2")
	f.Fuzz(func(t *testing.T, letters, operand string) {
		var stdout, stderr strings.Builder
		c, opts := console.New(&stdout, &stderr), options(letters)
		c.Watched = true
		status := New(machine(t), opts, c).Operands(t.Context(), []string{operand, "t"})
		testkit.Check(t, c.Flush())
		if status == 0 && stderr.Len() > 0 {
			t.Errorf("status 0 after %q", &stderr)
		}
		if opts.JSON && !opts.Quiet && !json.Valid([]byte(stdout.String())) {
			t.Errorf("not JSON: %q", &stdout)
		}
	})
}
