package main

import (
	"fmt"
	"io"
	"os"
	"strings"
	"testing"

	"golang.org/x/sys/unix"
)

// onTerminal runs the command with both outputs on a pseudo-terminal.
func onTerminal(t *testing.T, args ...string) string {
	master, err := os.OpenFile("/dev/ptmx", os.O_RDWR|unix.O_NOCTTY, 0)
	if err != nil {
		t.Skipf("no pseudo-terminal: %v", err)
	}
	defer master.Close()
	number, err := unix.IoctlGetUint32(int(master.Fd()), unix.TIOCGPTN)
	if err == nil {
		err = unix.IoctlSetPointerInt(int(master.Fd()), unix.TIOCSPTLCK, 0)
	}
	if err != nil {
		t.Skipf("no pseudo-terminal: %v", err)
	}
	terminal, err := os.OpenFile(fmt.Sprint("/dev/pts/", number), os.O_RDWR|unix.O_NOCTTY, 0)
	if err != nil {
		t.Skipf("no pseudo-terminal: %v", err)
	}
	run("nbsysctl", args, terminal, terminal, terminal)
	terminal.Close()
	shown, _ := io.ReadAll(master) // it ends with EIO
	return strings.ReplaceAll(string(shown), "\r\n", "\n")
}

func TestTerminal(t *testing.T) {
	inScratch(t, "tree.jsonl")
	const hostile = "a\x1b[2Jb\xff\u009bé"
	succeed(t, "--tree", "tree.jsonl", "-w", "//create=vendor.s,type=string,value="+hostile, "//describe=vendor.s=ring\a")
	if got := succeed(t, "--tree", "tree.jsonl", "-n", "vendor.s"); got != hostile+"\n" {
		t.Errorf("in a pipe: %q", got)
	}
	for args, want := range map[string]string{
		"vendor.s":     `vendor.s = a\x1b[2Jb\xff\xc2\x9bé` + "\n",
		"-d vendor.s":  `vendor.s: ring\x07` + "\n",
		"kern.maxprox": "nbsysctl: second level name 'maxprox' in 'kern.maxprox' is invalid\nnbsysctl: for 'kern.maxprox', did you mean kern.maxproc?\n",
	} {
		if got := onTerminal(t, strings.Fields("--tree tree.jsonl "+args)...); got != want {
			t.Errorf("%s: got %q, want %q", args, got, want)
		}
	}
}
