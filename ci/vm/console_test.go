package vm

import (
	"errors"
	"fmt"
	"io"
	"strings"
	"testing"
)

func TestConsoleSeesDeath(t *testing.T) {
	for text, want := range map[string]string{
		"db{0}> ":                                "debugger",
		"db> ":                                   "debugger",
		"panic: trap\r\ndb{1}> ":                 "panicked",
		"panic: init died (signal 0)\r\ndb{0}> ": "init died",
		"exec /sbin/init: error 8\r\n":           "cannot run",
		"cannot mount root, error = 79\r\n":      "cannot mount",
		"root device (default ld0a): ":           "cannot mount",
		"root device: ":                          "cannot mount",
		"The operating system has halted.\n":     "halted",
		"root on ld0a dumps on ld0b\r\n":         "",
		"boot device: ld0\r\nno panic: yet\n":    "",
	} {
		for _, prefix := range []string{"", "[   1.0000030] "} {
			c := console{copy: io.Discard}
			for _, char := range []byte("NetBSD 10.1\r\n" + prefix + text) {
				c.Write([]byte{char})
			}
			if want != "" {
				wantError(t, c.state().death, want)
			}
			if (c.state().signs > 0) != (want != "") || !c.state().banner {
				t.Errorf("%q: state %+v", prefix+text, c.state())
			}
		}
	}
}

func FuzzConsole(f *testing.F) {
	f.Add([]byte("\x1b]0;title\a\r\npanic: x\n\x9bdb{0}> "))
	f.Add([]byte(strings.Repeat("line\n", 100) + strings.Repeat("x", 5000)))
	f.Fuzz(func(t *testing.T, b []byte) {
		c := console{copy: io.Discard}
		fmt.Fprintf(&c, "%s\nthe end", b)
		text := c.explain(errors.New("why")).Error()
		lines := strings.Split(text, "\n")
		if len(lines) > 3+tailLines || len(text) > 3*maxLine*len(lines) || !strings.HasSuffix(text, "\tthe end") || strings.ContainsAny(text, "\x1b\a\r\x00\u009b") {
			t.Errorf("the explanation is %q", text)
		}
	})
}

func TestPanicsMessageOutlastsItsBacktrace(t *testing.T) {
	c := &console{copy: io.Discard}
	fmt.Fprint(c, "boot\n[  1.5] panic: the cause\n", strings.Repeat("frame\n", 2*tailLines), "db{0}> ")
	wantError(t, c.explain(c.state().death), "last lines:\n\t[  1.5] panic: the cause\n\t...\n\tframe")
}
