package main

import (
	"strings"
	"testing"
)

func TestLayout(t *testing.T) {
	for _, name := range []string{"loadavg", "struct loadavg", "Loadavg"} {
		expectOutput(t, layout, []string{name}, exitOK, `struct loadavg in NetBSD 10.1, as offset:size in bytes
MEMBER  TYPE        amd64  i386  arm   arm64  sparc64  armeb
ldavg   fixpt_t[3]  0:12   0:12  0:12  0:12   0:12     0:12
fscale  long        16:8   12:4  12:4  16:8   16:8     12:4
sizeof              24     16    16    24     24       16
`)
	}
	expectOutput(t, layout, []string{"--port", "arm,i386", "NativediskInfo", "Desc"}, exitOK, `struct nativedisk_info in NetBSD 10.1, as offset:size in bytes
MEMBER          TYPE      arm  i386
ni_devname      char[16]  -    0:16
ni_nmatches     int       -    16:4
ni_biosmatches  int[16]   -    20:64
sizeof                    -    84

struct sysctldesc in NetBSD 10.1, as offset:size in bytes
MEMBER     TYPE      arm   i386
descr_num  int32_t   0:4   0:4
descr_ver  uint32_t  4:4   4:4
descr_len  uint32_t  8:4   8:4
descr_str  char[1]   12:1  12:1
sizeof               16    16
`)
}

func TestLayoutBeyondSysctl(t *testing.T) {
	expectOutput(t, layout, []string{"iovec"}, exitOK, `struct iovec in NetBSD 10.1, as offset:size in bytes
MEMBER    TYPE     amd64  i386  arm  arm64
iov_base  pointer  0:8    0:4   0:4  0:8
iov_len   size_t   8:8    4:4   4:4  8:8
sizeof             16     8     8    16
`)
}

func TestLayoutOfEveryListedStruct(t *testing.T) {
	_, list := invoke("", "layout", "--list")
	names := strings.Fields(list)
	status, tables := invoke("", append([]string{"layout"}, names...)...)
	if got := strings.Count(tables, "\nsizeof "); status != exitOK || got != len(names) || got < 20 {
		t.Errorf("status %d, %d tables for %q", status, got, names)
	}
	if strings.Contains(tables, "__sysc_") {
		t.Error("the padding round sysctlnode's pointers is shown")
	}
}

func TestLayoutTrouble(t *testing.T) {
	for args, want := range map[string]string{
		"":                    "want the name of a struct",
		"--list loadavg":      "want the name of a struct",
		"loadavg kinfo_proc":  "did you mean kinfo_proc2?",
		"--port arm disklist": "--list shows them",
		"--port vax loadavg":  `unknown port "vax"`,
		"--port= loadavg":     "names no port",
	} {
		expectTrouble(t, layout, strings.Fields(args), want)
	}
}
