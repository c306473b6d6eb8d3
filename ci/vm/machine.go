package vm

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"io"
	"os"
	"os/exec"
	"sync/atomic"
	"time"

	"github.com/nbsysctl/nbsysctl/ci/vm/internal/wire"
)

const (
	pollInterval = 2 * time.Millisecond
	lastWords    = 500 * time.Millisecond // for a dying kernel to finish its message
)

// programPatience is how long init may take to answer after a sign of death on
// the console, once a program runs that could have printed it.
var programPatience = 5 * time.Second

var errQEMUEnded = errors.New("QEMU ended before the program did")

// A machine is a running QEMU.
type machine struct {
	*setup
	parent context.Context

	// ctx ends, with the reason as its cause, when the machine does or should.
	ctx  context.Context
	stop context.CancelCauseFunc

	console  *console
	guest    *wire.Conn
	keyboard io.Writer
	gone     chan struct{} // closed when QEMU has been reaped

	awake atomic.Bool // init has taken its job

	// These belong to the goroutine that receives.
	started     bool      // the program has
	pinged      int64     // after how many signs of death
	silentSince time.Time // a sign of death, with no message after it
}

// startMachine starts QEMU with the setup's files, and closes the setup when that has ended.
func startMachine(ctx context.Context, qemu *exec.Cmd, s *setup, log io.Writer) (m *machine, err error) {
	m = &machine{setup: s, parent: ctx, console: &console{copy: log}, gone: make(chan struct{})}
	m.guest = wire.NewConn(s.files[mailboxDisk], wire.Host, m)
	qemu.Stdout, qemu.Stderr, qemu.ExtraFiles = m.console, m.console, s.files[:]
	var g *guard
	if m.keyboard, err = qemu.StdinPipe(); err == nil {
		g, err = startGuarded(qemu)
	}
	if err != nil {
		s.close()
		return nil, err
	}
	m.ctx, m.stop = context.WithCancelCause(ctx)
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

// fail halts the machine because of err, and adds what the console knows.
func (m *machine) fail(err error) error {
	m.halt()
	return m.console.explain(err)
}

func (m *machine) send(kind wire.Kind, payload []byte) error {
	if err := m.guest.Send(kind, payload); err != nil {
		return err
	}
	m.ring()
	return nil
}

// ring types a byte on the console to wake init. That fails only if QEMU has ended, which is reported.
func (m *machine) ring() { _, _ = m.keyboard.Write([]byte{' '}) }

// receive returns the next message, or the error that init reports.
func (m *machine) receive() (wire.Kind, []byte, error) {
	for {
		kind, payload, err := m.guest.Receive()
		m.silentSince = time.Time{}
		switch {
		case err != nil:
			return 0, nil, err
		case kind == wire.Failed:
			return 0, nil, fmt.Errorf("in the guest: %s", printable(string(payload)))
		case kind != wire.Pong:
			return kind, payload, nil
		}
		var signs int64
		if _, err := wire.Scan(payload, &signs); err != nil {
			return 0, nil, err
		}
		m.console.dismiss(signs)
	}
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

// AwaitMessage and AwaitRoom make the machine a wire.Pacer. To poll a file in
// the page cache costs the host next to nothing.
func (m *machine) AwaitMessage() error {
	seen := m.console.state()
	if m.job == nil && seen.waiting {
		return errWaiting
	}
	if seen.death != nil {
		m.suspect(seen)
	}
	return m.AwaitRoom()
}

func (m *machine) AwaitRoom() error {
	if m.ctx.Err() != nil {
		return context.Cause(m.ctx)
	}
	time.Sleep(pollInterval)
	return nil
}

// suspect stops the machine if a sign of death is followed by silence. A program
// can print anything on the console, but init answers only if the kernel lives.
func (m *machine) suspect(seen guestState) {
	patience := lastWords
	if m.started {
		patience = programPatience
	}
	if m.started && m.pinged != seen.signs {
		m.pinged = seen.signs
		go m.send(wire.Ping, wire.Numbers(seen.signs)) // if that fails, no answer comes
	}
	if m.silentSince.IsZero() {
		m.silentSince = time.Now()
	} else if time.Since(m.silentSince) > patience {
		m.stop(seen.death)
	}
}
