package value

import (
	"strings"
	"testing"

	"github.com/nbsysctl/nbsysctl/abi"
)

var samples = map[string]string{
	"kern.clockrate":                     "tick = 1, tickadj = 2, hz = 3, profhz = 4, stathz = 5",
	"kern.boottime":                      "Sat Jan  2 03:04:05 2021",
	"machdep.consdev":                    "0x2f00",
	"kern.cp_time.0":                     "user = 1, nice = 2, sys = 3, intr = 4, idle = 18446744073709551615",
	"kern.cp_id":                         "0 = 0, 1 = 4",
	"vm.loadavg":                         "0.01 0.99 130.55",
	"kern.drivers":                       "[160 -1 crypto], [3 0 wd]",
	"machdep.diskinfo":                   "80:976773168(1023/255/63),2 81:8(1/2/3),a  wd0:80,81 cd0",
	"proc.12.rlimit.cputime.soft":        "unlimited",
	"kern.coredump.setid.mode":           "7654 (rwSr-sr-T )",
	"net.inet6.ip6.anonportalgo.reserve": "0,31,32,65535",
}

func TestFormsRoundTrip(t *testing.T) {
	for name, text := range samples {
		form := FormOf(name, abi.CTLTYPE_STRUCT)
		for _, port := range abi.Ports() {
			if form == Diskinfo && port != abi.AMD64 && port != abi.I386 {
				continue
			}
			b, err := form.Parse(port, text)
			if err != nil {
				t.Errorf("%s on %v: %v", name, port, err)
			} else if got, err := form.Format(port, b); got != text || err != nil {
				t.Errorf("%s on %v: %q, %v; want %q", name, port, got, err, text)
			}
		}
	}
}

func FuzzForms(f *testing.F) {
	for _, text := range samples {
		f.Add(text)
	}
	f.Add(strings.Repeat("\x7f", 700))
	f.Fuzz(func(t *testing.T, input string) {
		Chmod(0o644, input)
		for _, port := range []abi.Port{abi.AMD64, abi.I386, abi.ARMEB} {
			for _, form := range forms {
				_, _ = form.Format(port, []byte(input))
				if b, err := form.Parse(port, input); err == nil {
					if _, err := form.Format(port, b); err != nil {
						t.Errorf("%v on %v cannot print what it parsed: %v", form.names, port, err)
					}
				}
			}
		}
	})
}
