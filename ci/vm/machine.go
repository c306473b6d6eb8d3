package vm

import (
	"cmp"
	"context"
	"fmt"
	"io"
	"os"
	"os/exec"
	"time"

	"github.com/nbsysctl/nbsysctl/ci/vm/internal/wire"
)

const (
	pollInterval = 2 * time.Millisecond
	lastWords    = 500 * time.Millisecond // for a dying kernel to finish its message
)

// A machine is a running QEMU.
type machine struct {
	parent context.Context

	// ctx ends, with the reason as its cause, when the machine does or should.
	ctx  context.Context
	stop context.CancelCauseFunc

	disks    [diskCount]*os.File
	console  *console
	guest    *wire.Conn
	keyboard io.Writer
	gone     chan struct{} // closed when QEMU has been reaped
}

// startMachine starts QEMU with the disks as its extra descriptors. If it
// succeeds, the machine owns them.
func startMachine(ctx context.Context, qemu *exec.Cmd, disks [diskCount]*os.File, log io.Writer) (*machine, error) {
	m := &machine{parent: ctx, disks: disks, gone: make(chan struct{})}
	m.console = &console{copy: log, died: func() {
		time.AfterFunc(lastWords, func() { m.stop(m.console.state().death) })
	}}
	m.guest = wire.NewConn(disks[mailboxDisk], wire.Host, m)
	qemu.Stdout, qemu.Stderr, qemu.ExtraFiles = m.console, m.console, disks[:]
	var err error
	if m.keyboard, err = qemu.StdinPipe(); err != nil {
		return nil, err
	}
	m.ctx, m.stop = context.WithCancelCause(ctx)
	g, err := startGuarded(qemu)
	if err != nil {
		m.stop(err)
		return nil, err
	}
	context.AfterFunc(m.ctx, func() {
		g.fire()
		_ = qemu.Process.Kill() // in case someone has killed the guard
	})
	go func() {
		defer close(m.gone)
		_ = qemu.Wait() // the status says it all
		m.stop(cmp.Or(m.console.state().death, fmt.Errorf("QEMU ended before the program did (%v)", qemu.ProcessState)))
		g.fireAndWait()
	}()
	return m, nil
}

// halt ends QEMU, and waits until it is gone.
func (m *machine) halt() {
	m.stop(os.ErrProcessDone)
	<-m.gone
	closeAll(m.disks[:])
}

// fail halts the machine because of err, and adds what the console knows.
func (m *machine) fail(err error) error {
	m.halt()
	return m.console.explain(err)
}

// send sends a message, and types a byte on the console to wake init.
func (m *machine) send(kind wire.Kind, payload []byte) error {
	if err := m.guest.Send(kind, payload); err != nil {
		return err
	}
	_, _ = m.keyboard.Write([]byte{' '}) // fails only if QEMU has ended, which is reported
	return nil
}

// receive returns the next message, or the error that init reports.
func (m *machine) receive() (wire.Kind, []byte, error) {
	kind, payload, err := m.guest.Receive()
	if err == nil && kind == wire.Failed {
		err = fmt.Errorf("in the guest: %s", printable(string(payload)))
	}
	return kind, payload, err
}

// AwaitMessage and AwaitRoom make the machine a wire.Pacer. To poll a file in
// the page cache costs the host next to nothing.
func (m *machine) AwaitMessage() error {
	if m.ctx.Err() != nil {
		return context.Cause(m.ctx)
	}
	time.Sleep(pollInterval)
	return nil
}

func (m *machine) AwaitRoom() error { return m.AwaitMessage() }
