package health

import (
	"bytes"
	"cmp"
	"context"
	"errors"
	"fmt"
	"io"
	"io/fs"
	"os"
	"os/exec"
	"slices"
	"syscall"
	"time"
)

const otherUID = 1000

// message is as long as a plain DNS answer may be.
var message = bytes.Repeat([]byte("healthy\n"), 512/8)

// A probe is one thing that a working machine lets its users do.
type probe struct {
	what string
	run  func() error
}

var probes = []probe{
	{"use a file", useFile},
	{"use a pipe", usePipe},
	{"open a terminal", openTerminal},
	{"tell the time", tellTime},
}

func probeAll() error {
	// That this process runs shows that root can start one.
	all := slices.Concat(probes, socketProbes)
	if err := runAs("root", all); err != nil {
		return err
	}
	if err := cmp.Or(syscall.Setgid(otherUID), syscall.Setuid(otherUID)); err != nil {
		return fmt.Errorf("root cannot become a user: %w", err)
	}
	return runAs("a user", append(all, probe{"run a program", runProgram}))
}

func runAs(who string, probes []probe) error {
	for _, p := range probes {
		if err := p.run(); err != nil {
			return fmt.Errorf("%s cannot %s: %w", who, p.what, innermost(err))
		}
	}
	return nil
}

// runProgram prefers the shell, which is linked dynamically, as most programs are.
func runProgram() error {
	if _, err := os.Stat("/bin/sh"); err == nil {
		return exec.Command("/bin/sh", "-c", ":").Run()
	}
	return self(context.Background(), exitRole).Run()
}

func useFile() error {
	f, err := os.CreateTemp("", "health")
	if err != nil {
		return err
	}
	defer os.Remove(f.Name())
	defer f.Close()
	if err := pass(f, io.NewSectionReader(f, 0, int64(len(message)))); err != nil {
		return err
	}
	return f.Sync()
}

func usePipe() error {
	r, w, err := os.Pipe()
	if err != nil {
		return err
	}
	defer r.Close()
	defer w.Close()
	return pass(w, r)
}

// pass sends the message through something that can hold all of it.
func pass(w io.Writer, r io.Reader) error {
	if _, err := w.Write(message); err != nil {
		return err
	}
	return expect(r)
}

func expect(r io.Reader) error {
	got := make([]byte, len(message))
	if _, err := io.ReadFull(r, got); err != nil {
		return err
	}
	if !bytes.Equal(got, message) {
		return errors.New("the data is garbled")
	}
	return nil
}

func openTerminal() error {
	f, err := os.OpenFile("/dev/ptmx", os.O_RDWR|syscall.O_NOCTTY, 0)
	if errors.Is(err, fs.ErrNotExist) {
		return nil
	} else if err != nil {
		return err
	}
	return f.Close()
}

// tellTime holds the clock against the kernel's ticks, which come a thousand times
// a second at most.
func tellTime() error {
	const ticks = "kern.hardclock_ticks"
	start := time.Now()
	before, err := syscall.SysctlUint32(ticks)
	if err != nil {
		return err
	}
	time.Sleep(time.Millisecond)
	after, err := syscall.SysctlUint32(ticks)
	// A busy host delivers some ticks late, and all at once.
	if passed := after - before; err == nil && passed > 20 && time.Since(start) < time.Duration(passed)*time.Millisecond/4 {
		return errors.New("the clock has all but stopped")
	}
	return err
}
