package sysctl8

import (
	"strings"
	"testing"
)

func TestCreateRefuses(t *testing.T) {
	for keys, want := range map[string]string{
		"type":                        "missing value",
		"color,type=int":              "unrecognized keyword 'color,type'",
		"addr=1,symbol=hz":            "already have addr for new node",
		"symbol=hz,addr=1":            "already have symbol for new node",
		"addr=here":                   "'here' is not a valid address",
		"size=big":                    "'big' is not a valid size",
		"n=0x80000000":                "'0x80000000' is not a valid mib number",
		"flags=hz":                    "'z' is not a valid flag",
		"type=int,addr=1,value=x":     "cannot specify both value and address",
		"type=int,value=4294967296":   "'4294967296' is not a valid integer",
		"type=int,value=1,size=4":     "'1,size=4' is not a valid integer",
		"type=bool,value=2":           "'2' is not a valid bool",
		"type=quad,value=q":           "'q' is not a valid quad",
		"type=struct,value=1":         "struct not initializable",
		"type=struct":                 "need a size or a starting value",
		"type=string,addr=0":          "need a size or a starting value",
		"type=string,flags=i,value=x": "cannot make an immediate string",
		"type=struct,flags=i,size=1":  "cannot make an immediate struct",
		"symbol=hz":                   "nodes do not have data",
		"type=int,size=8":             "wrong size for type",
		"size=4":                      "wrong size for type",
		"type=struct,symbol=hz":       "struct must have size",
		"type=int,flags=u":            "CTL_CREATE failed: Operation not permitted",
		"type=int,symbol=nope":        "CTL_CREATE failed: No such file or directory",
		"type=struct,size=0x7fffffff": "CTL_CREATE failed: Cannot allocate memory",
	} {
		checkTranscripts(t, map[string]string{"-w //create=t.n," + keys: "! sysctl: t.n: " + want + "\n[1]"})
	}
}

func TestCreateChoosesStorage(t *testing.T) {
	for keys, want := range map[string]string{
		"value=ignored":               "CTLTYPE_NODE, children 0/0, size 96, flags 0x70<READWRITE>",
		"flags=wr":                    "CTLTYPE_NODE, children 0/0, size 96, flags 0x0<READONLY>",
		"size=9,type=int":             "CTLTYPE_INT, size 4, flags 0x470<READWRITE,OWNDATA>",
		"type=bool,flags=i":           "CTLTYPE_BOOL, size 1, flags 0x870<READWRITE,IMMEDIATE>",
		"type=quad,flags=o,value=1":   "CTLTYPE_QUAD, size 8, flags 0x470<READWRITE,OWNDATA>",
		"type=string,value=abc":       "CTLTYPE_STRING, size 4, flags 0x470<READWRITE,OWNDATA>",
		"type=int,addr=0x10":          "CTLTYPE_INT, size 4, flags 0x0<READONLY>",
		"type=int,flags=rw,symbol=hz": "CTLTYPE_INT, size 4, flags 0x70<READWRITE>",
	} {
		if got := transcript(t, "-wnM //create=t.n,n=9,"+keys+" t.n"); !strings.HasPrefix(got, "20.9: "+want+", ver=") {
			t.Errorf("%s: got %q, want %q", keys, got, want)
		}
	}
}

func TestCreate(t *testing.T) {
	long := strings.Repeat("n", 31)
	checkTranscripts(t, map[string]string{
		"-w //create/t/n,type=int,flags=o,value=-2 t.n":    "/t/n(INT): (created)\nt.n = -2\n",
		"-wn //create=" + long + "cut,type=int " + long:    "0\n",
		"-wn //create=t.n,type=string,size=2,value=ab t.n": "! sysctl: t.n: ignoring size=2 for string node, too small for given value\nab\n[1]",
		"-w //create=t.i.n": "! sysctl: t.i.n: CTL_CREATE failed: Not a directory\n[1]",
	})
}
