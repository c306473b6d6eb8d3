package main

import (
	"bytes"
	"context"
	"errors"
	"fmt"
	"io"
	"os"
	"os/signal"
	"sync/atomic"

	"github.com/nbsysctl/nbsysctl/ci/vm"
	"golang.org/x/term"
)

// escape is Ctrl-] three times. It ends a guest that no longer heeds Ctrl-C.
const escape = "\x1d\x1d\x1d"

// A terminal is nbvm's own, passed on to the program.
type terminal struct {
	keys    chan []byte // typed and not yet read; closed at the end of input
	pending []byte
	raw     atomic.Bool
}

// passTerminal gives the program a terminal, if nbvm's input and output are one. If not, it returns nil.
func passTerminal(v *vm.VM) *terminal {
	size, err := windowSize()
	if err != nil || !term.IsTerminal(int(os.Stdin.Fd())) {
		return nil
	}
	t := &terminal{keys: make(chan []byte, 4096)}
	v.Terminal, v.Stdin, v.Log, v.Progress = &size, t, t, os.Stderr
	return t
}

func windowSize() (size vm.WindowSize, err error) {
	size.Cols, size.Rows, err = term.GetSize(int(os.Stdout.Fd()))
	return size, err
}

// attach hands every key and each new size to the running program, until detach is called.
func (t *terminal) attach(v *vm.VM, stop context.CancelCauseFunc) (detach func(), err error) {
	old, err := term.MakeRaw(int(os.Stdin.Fd()))
	if err != nil {
		return func() {}, fmt.Errorf("taking over the terminal: %w", err)
	}
	t.raw.Store(true)
	go t.readKeys(os.Stdin, stop)
	resized := make(chan os.Signal, 1)
	notifyResize(resized)
	go func() {
		for ok := true; ok; _, ok = <-resized { // the size may have changed during the boot
			if size, err := windowSize(); err == nil {
				_ = v.Resize(size) // Wait reports a machine that has gone
			}
		}
	}()
	return func() {
		signal.Stop(resized)
		close(resized)
		t.raw.Store(false)
		_ = term.Restore(int(os.Stdin.Fd()), old) // the terminal may have hung up
	}, nil
}

// readKeys reads ahead of the guest, so that it sees the escape even if that hangs.
func (t *terminal) readKeys(keyboard io.Reader, stop context.CancelCauseFunc) {
	defer close(t.keys)
	var last []byte
	buf := make([]byte, 1024)
	for {
		n, err := keyboard.Read(buf)
		if err != nil {
			return
		}
		last = append(last[max(len(last)-len(escape), 0):], buf[:n]...)
		if bytes.Contains(last, []byte(escape)) {
			stop(errors.New("stopped by Ctrl-]"))
			return
		}
		t.keys <- bytes.Clone(buf[:n])
	}
}

// Read returns what has been typed.
func (t *terminal) Read(b []byte) (int, error) {
	if len(t.pending) == 0 {
		var open bool
		if t.pending, open = <-t.keys; !open {
			return 0, io.EOF
		}
	}
	n := copy(b, t.pending)
	t.pending = t.pending[n:]
	return n, nil
}

// Write prints a notice. In raw mode a terminal does not return to the margin by itself.
func (t *terminal) Write(notice []byte) (int, error) {
	if t.raw.Load() && term.IsTerminal(int(os.Stderr.Fd())) {
		_, err := os.Stderr.Write(bytes.ReplaceAll(notice, []byte("\n"), []byte("\r\n")))
		return len(notice), err
	}
	return os.Stderr.Write(notice)
}
