package vm

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"io"
	"io/fs"
	"os"
	"os/exec"
	"sync/atomic"
	"time"

	"github.com/nbsysctl/nbsysctl/ci/vm/internal/monitor"
	"github.com/nbsysctl/nbsysctl/ci/vm/internal/wire"
)

// The host polls the mailbox, and less often once that has been empty for quietPolls in a row.
const (
	pollInterval  = 2 * time.Millisecond
	quietInterval = 20 * time.Millisecond
	quietPolls    = 500
)

var errQEMUEnded = errors.New("QEMU ended before the program did")

// A hostError is a failure that is not the machine's fault: the console would not
// explain it, and no other way of starting the guest would help.
type hostError struct{ error }

func (e hostError) Unwrap() error { return e.error }

func isHostError(err error) bool {
	_, ok := errors.AsType[hostError](err)
	return ok
}

// diskFailure is the error when the host cannot keep what is written to the guest's disks.
func diskFailure(reason string) error {
	return hostError{fmt.Errorf("cannot keep the guest's disks in %s: %s (TMPDIR names another directory)", os.TempDir(), reason)}
}

// A machine is a running QEMU.
type machine struct {
	*setup
	parent context.Context

	// ctx ends, with the reason as its cause, when the machine does or should.
	ctx  context.Context
	stop context.CancelCauseFunc

	console  *console
	monitor  *monitor.Monitor
	guest    *wire.Conn
	keyboard io.Writer
	gone     chan struct{} // closed when QEMU has been reaped
	polls    int           // for the message that is awaited

	awake   atomic.Bool // init has taken its job
	started atomic.Bool // and the program
}

// startMachine starts QEMU with the setup's files, and closes the setup when that has ended.
func startMachine(ctx context.Context, program string, s *setup, log io.Writer) (m *machine, err error) {
	m = &machine{setup: s, parent: ctx, console: &console{copy: log}, gone: make(chan struct{})}
	m.ctx, m.stop = context.WithCancelCause(ctx)
	m.guest = wire.NewConn(s.files[mailboxDisk], wire.Host, m)
	m.monitor, s.files[monitorFile], err = monitor.New(func(reason string) { m.stop(diskFailure(reason)) })
	defer s.files[monitorFile].Close()
	qemu := exec.Command(program, s.args...)
	qemu.Stdout, qemu.Stderr, qemu.ExtraFiles = m.console, m.console, s.files[:]
	if err == nil {
		context.AfterFunc(m.ctx, func() { <-m.gone; m.monitor.Close() })
		m.keyboard, err = qemu.StdinPipe()
	}
	var g *guard
	if err == nil {
		g, err = startGuarded(qemu)
	}
	if err != nil {
		close(m.gone)
		m.halt()
		return nil, err
	}
	go m.watch()
	context.AfterFunc(m.ctx, func() {
		g.fire()
		_ = qemu.Process.Kill() // in case someone has killed the guard
	})
	go func() {
		defer close(m.gone)
		_ = qemu.Wait() // the status says it all
		m.stop(cmp.Or(m.console.state().death, fmt.Errorf("%w (%v)", errQEMUEnded, qemu.ProcessState)))
		g.fireAndWait()
	}()
	return m, nil
}

// halt ends QEMU, and waits until it is gone.
func (m *machine) halt() {
	m.stop(os.ErrProcessDone)
	<-m.gone
	m.close()
}

// fail halts the machine because of err. If the machine is at fault, it adds what the console knows.
func (m *machine) fail(err error) error {
	m.halt()
	if isHostError(err) || m.parent.Err() != nil {
		return err
	}
	return m.console.explain(err)
}

func (m *machine) send(kind wire.Kind, payload []byte) error {
	defer m.ring()
	return mailboxError(m.guest.Send(kind, payload))
}

// mailboxError recognises a failure of the mailbox's file.
func mailboxError(err error) error {
	if failure, ok := err.(*fs.PathError); ok && !errors.Is(err, fs.ErrClosed) {
		return diskFailure(failure.Err.Error())
	}
	return err
}

// ring types a byte on the console to wake init. That fails only if QEMU has ended, which is reported.
func (m *machine) ring() { _, _ = m.keyboard.Write([]byte{' '}) }

// receive returns the next message, or the error that init reports.
func (m *machine) receive() (wire.Kind, []byte, error) {
	m.polls = 0
	kind, payload, err := m.guest.Receive()
	switch {
	case err != nil:
		return 0, nil, mailboxError(err)
	case kind == wire.Failed:
		return 0, nil, fmt.Errorf("in the guest: %s", printable(string(payload)))
	case kind == wire.Refused:
		return 0, nil, hostError{fmt.Errorf("in the guest: %s", printable(string(payload)))}
	}
	return kind, payload, nil
}

// receiveLate is receive for when the program does not run. Init may still say
// that it has passed input on.
func (m *machine) receiveLate() (kind wire.Kind, payload []byte, err error) {
	for {
		if kind, payload, err = m.receive(); kind != wire.StdinTaken {
			return kind, payload, err
		}
	}
}

// expect receives a message of one kind, and returns what follows its numbers.
func (m *machine) expect(want wire.Kind, numbers ...*int64) ([]byte, error) {
	kind, payload, err := m.receiveLate()
	if err != nil {
		return nil, err
	}
	if kind != want {
		return nil, unexpected(kind)
	}
	return wire.Scan(payload, numbers...)
}

func unexpected(kind wire.Kind) error {
	return fmt.Errorf("the guest sent a message of kind %d out of turn", kind)
}

// awaitWaiting returns once the init of a machine without a job awaits one.
// Until then, a failure is all that it can send.
func (m *machine) awaitWaiting() error {
	if _, err := m.expect(wire.Failed); err != errWaiting {
		return err
	}
	return nil
}

var errWaiting = errors.New("init awaits its job")

// AwaitMessage and AwaitRoom make the machine a wire.Pacer.
func (m *machine) AwaitMessage() error {
	if m.job == nil && m.console.state().waiting {
		return errWaiting
	}
	if m.polls++; m.polls > quietPolls {
		return m.pause(quietInterval)
	}
	return m.pause(pollInterval)
}

func (m *machine) AwaitRoom() error { return m.pause(pollInterval) }

func (m *machine) pause(interval time.Duration) error {
	if m.ctx.Err() != nil {
		return context.Cause(m.ctx)
	}
	time.Sleep(interval)
	return nil
}
