package main

import (
	"fmt"
	"os"
	"os/exec"
	"path/filepath"
	"regexp"
	"strconv"
	"strings"
	"testing"

	"github.com/nbsysctl/nbsysctl/internal/testkit"
)

func heading(old, oldPort, new, newPort string) string {
	return "old: " + old + " (NetBSD 10.1 on " + oldPort + ")\nnew: " + new + " (NetBSD 10.1 on " + newPort + ")\n"
}

// stated is how many constants the built-in data has beyond zig's headers.
const stated = 7

// everything returns the last line of a comparison of a whole port, counted in
// its data file, with this many constants more.
func everything(t *testing.T, port string, more int) string {
	text, err := os.ReadFile(filepath.Join("..", "..", "gen", "data", port+".txt"))
	if err != nil {
		t.Skip("the source tree is not here")
	}
	_, structs := invoke("", "layout", "--list", "--port", port)
	return fmt.Sprintf("compared %d structs and %d constants\n",
		len(strings.Fields(structs)), strings.Count(string(text), "\nconst ")+stated+more)
}

func TestDiffPorts(t *testing.T) {
	tests := []struct {
		args   string
		status int
		want   string
	}{
		{"arm arm", exitOK, "no changes\n" + everything(t, "arm", 0)},
		{"amd64 i386 kinfo_proc2 CTL_KERN", exitOK, "no changes\ncompared 1 struct and 1 constant\n"},
		{"amd64 i386 timeval CTLTYPE_LONG", exitDifferent,
			"BREAK   struct timeval: size changed from 16 to 12\nBREAK   CTLTYPE_LONG: changed from 4 to 2\n2 breaking, 0 appended\ncompared 1 struct and 1 constant\n"},
		{"arm64 amd64 disklist", exitOK, "append  struct disklist: added, 608 bytes\n0 breaking, 1 appended\ncompared 1 struct and 0 constants\n"},
		{"arm armeb clockinfo", exitDifferent, "BREAK   byte order: changed from little-endian to big-endian\n1 breaking, 0 appended\ncompared 1 struct and 0 constants\n"},
	}
	for _, tt := range tests {
		args := strings.Fields(tt.args)
		expectOutput(t, abiDiff, args, tt.status, heading(args[0], args[0], args[1], args[1])+tt.want)
	}
}

func TestDiffTrouble(t *testing.T) {
	tree := t.TempDir()
	testkit.Check(t, os.Mkdir(filepath.Join(tree, "sys"), 0o777))
	testkit.Check(t, os.WriteFile(filepath.Join(tree, "sys", "sysctl.h"), nil, 0o666))
	for want, args := range map[string][]string{
		"want OLD and NEW":                  {"amd64"},
		`"vax" is not a port`:               {"amd64", "vax"},
		"directory that holds sys/sysctl.h": {"amd64", filepath.Join(tree, "sys")},
		"missing.btf":                       {"missing.btf", "amd64"},
		`struct or constant "kinfo_proc"`:   {"amd64", "i386", "kinfo_proc"},
		"need --port":                       {tree, tree},
		"neither side is one":               {"--port", "arm", "amd64", "i386"},
		`unknown port "vax"`:                {"--port", "vax", tree, tree},
		"needs zig":                         {"--zig", "no-such-zig", "amd64", tree},
	} {
		expectTrouble(t, abiDiff, args, want)
	}
}

// zigTree copies zig's headers for amd64: the port's own, and those it shares.
func zigTree(t *testing.T) (machine, shared string) {
	env, _ := exec.Command("zig", "env").Output()
	m := regexp.MustCompile(`(?s)lib_dir = (".*?"),.*version = "0\.15\.2"`).FindSubmatch(env)
	if m == nil {
		t.Skip("needs zig 0.15.2 on PATH, whose headers the built-in data is from")
	}
	lib, err := strconv.Unquote(string(m[1]))
	testkit.Check(t, err)
	machine, shared, from := t.TempDir(), t.TempDir(), filepath.Join(lib, "libc", "include")
	testkit.Check(t, os.CopyFS(machine, os.DirFS(filepath.Join(from, "x86_64-netbsd-none"))))
	testkit.Check(t, os.CopyFS(shared, os.DirFS(filepath.Join(from, "generic-netbsd"))))
	return machine, shared
}

func editHeader(t *testing.T, tree, name, old, new string) {
	path := filepath.Join(tree, name)
	text, err := os.ReadFile(path)
	testkit.Check(t, err)
	if !strings.Contains(string(text), old) {
		t.Fatalf("%s has no %q", name, old)
	}
	testkit.Check(t, os.WriteFile(path, []byte(strings.Replace(string(text), old, new, 1)), 0o666))
}

func TestDiffHeaderTree(t *testing.T) {
	machine, shared := zigTree(t)
	tree := machine + string(os.PathListSeparator) + shared
	args, head := []string{"amd64", tree}, heading("amd64", "amd64", tree, "amd64")
	expectOutput(t, abiDiff, args, exitOK, head+"no changes\n"+everything(t, "amd64", -stated))

	editHeader(t, shared, "sys/resource.h", "fscale;", "fscale; int more;")
	editHeader(t, shared, "sys/sysctl.h", "struct clockinfo {", "#define KERN_NEWER 86\nstruct clockinfo {")
	expectOutput(t, abiDiff, args, exitOK, head+`append  loadavg.more: int added at offset 24
append  struct loadavg: size changed from 24 to 32
append  KERN_NEWER: added as 86
0 breaking, 3 appended
`+everything(t, "amd64", 1-stated))

	editHeader(t, shared, "sys/resource.h", "ldavg[3]", "ldavg[4]")
	editHeader(t, shared, "sys/sysctl.h", "struct kinfo_vmentry {", "struct kinfo_other {")
	expectOutput(t, abiDiff, append(args, "loadavg", "kinfo_vmentry"), exitDifferent, head+`BREAK   struct kinfo_vmentry: removed
BREAK   loadavg.ldavg: changed from uint32[3] to uint32[4]
append  loadavg.more: int added at offset 24
BREAK   struct loadavg: size changed from 24 to 32
3 breaking, 1 appended
compared 2 structs and 0 constants
`)
	expectOutput(t, abiDiff, []string{"--port", "amd64", tree, tree, "loadavg"}, exitOK,
		heading(tree, "amd64", tree, "amd64")+"no changes\ncompared 1 struct and 0 constants\n")
	expectTrouble(t, abiDiff, []string{"sparc64", tree}, "not for sparc64")

	editHeader(t, shared, "sys/resource.h", "ldavg[4]", "ldavg[four]")
	expectTrouble(t, abiDiff, args, "resource.h:")

	testkit.Check(t, os.Remove(filepath.Join(shared, "sys", "resource.h")))
	expectTrouble(t, abiDiff, args, "incomplete")
}

func TestDiffSeesEveryKindOfTable(t *testing.T) {
	machine, shared := zigTree(t)
	var want []string
	for name, header := range map[string]string{
		"rt_msghdr": "net/route.h", "pool_sysctl": "sys/pool.h", "buf_sysctl": "sys/sysctl.h", "mbstat": "sys/mbuf.h",
		"ntptimeval": "sys/timex.h", "hashstat_sysctl": "sys/sysctl.h", "intrio_list": "sys/intrio.h",
		"shmid_ds_sysctl": "sys/shm.h", "nfsstats": "nfs/nfs.h", "bpf_d_ext": "net/bpfdesc.h",
	} {
		editHeader(t, shared, header, "struct "+name+" {", "struct "+name+" { int intruder;")
		want = append(want, "BREAK   "+name+".intruder: int inserted at offset 0\n")
	}
	editHeader(t, shared, "netinet/tcp_var.h", "#define\tTCP_STAT_ACCEPTS", "#define TCP_STAT_ACCEPTS 99 //")
	editHeader(t, shared, "netinet/udp_var.h", "#define\tUDP_NSTATS", "#define UDP_STAT_MORE 9\n#define UDP_NSTATS 10 //")
	want = append(want, "BREAK   TCP_STAT_ACCEPTS: changed from 1 to 99\n",
		"append  UDP_STAT_MORE: added as 9\n", "append  UDP_NSTATS: changed from 9 to 10\n")

	status, output := invoke("", "abi-diff", "amd64", machine+string(os.PathListSeparator)+shared)
	for _, line := range want {
		if status != exitDifferent || !strings.Contains(output, line) {
			t.Fatalf("status %d, and no %q in:\n%s", status, line, output)
		}
	}
}
