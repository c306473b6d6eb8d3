package vm

import (
	"bytes"
	"context"
	"errors"
	"fmt"
	"io"
	"os"
	"syscall"
	"time"

	"github.com/nbsysctl/nbsysctl/ci/vm/internal/wire"
)

// signalNumbers are NetBSD's numbers for the signals that every host has.
var signalNumbers = map[os.Signal]int64{
	syscall.SIGHUP: 1, syscall.SIGINT: 2, syscall.SIGQUIT: 3, syscall.SIGABRT: 6,
	syscall.SIGKILL: 9, syscall.SIGALRM: 14, syscall.SIGTERM: 15,
}

// A session connects a running program with the host.
type session struct {
	*machine
	plan      *plan
	unread    chan struct{} // a token for each Stdin message that the guest holds
	sawSigSys bool          // the program has printed what Go does at that signal

	// patience ends with the session or the caller's context, or when the program's time is up.
	patience context.Context
	giveUp   context.CancelCauseFunc

	done chan struct{} // closed when err is set
	err  error
}

func startSession(m *machine, p *plan) *session {
	s := &session{machine: m, plan: p, unread: make(chan struct{}, wire.StdinWindow), done: make(chan struct{})}
	s.patience, s.giveUp = context.WithCancelCause(m.parent)
	go func() {
		if err := s.feed(p.Stdin); err != nil {
			s.stop(err)
		}
	}()
	go func() {
		defer s.giveUp(nil)
		defer close(s.done)
		s.err = s.attend()
	}()
	return s
}

func (s *session) wait() error {
	<-s.gone
	<-s.patience.Done()
	// A writer that blocks must not outlast the caller's context or the timeout for long.
	select {
	case <-s.done:
		return s.err
	case <-time.After(time.Second):
		return context.Cause(s.patience)
	}
}

func (s *session) signal(sig os.Signal) error {
	number, ok := signalNumbers[sig]
	switch {
	case !ok:
		return fmt.Errorf("cannot send the signal %q to a guest", sig)
	case s.ctx.Err() != nil:
		return os.ErrProcessDone
	}
	return s.send(wire.Signal, wire.Numbers(number))
}

// feed sends the program's input, no faster than the guest takes it.
func (s *session) feed(stdin io.Reader) error {
	buf := make([]byte, wire.MaxPayload)
	for stdin != nil {
		select {
		case s.unread <- struct{}{}:
		case <-s.ctx.Done():
			return nil
		}
		n, err := io.ReadAtLeast(stdin, buf, 1)
		if err == io.EOF || errors.Is(err, syscall.EBADF) { // nohup leaves input that cannot be read
			break
		} else if err != nil {
			return fmt.Errorf("reading the program's input: %w", err)
		}
		if err := s.send(wire.Stdin, buf[:n]); err != nil {
			return err
		}
	}
	return s.send(wire.Stdin, nil)
}

// attend sees the run to its end, and returns Wait's result.
func (s *session) attend() error {
	exit, err := s.relay()
	if err != nil {
		return s.fail(err)
	}
	back := outputs{paths: s.job.Outputs, sources: s.job.sources, since: s.job.made, log: s.plan.Log}
	if err := back.receiveAll(s.machine); err != nil {
		return s.fail(err)
	}
	if exit.Code == 128+sigSys || (exit.Code != 0 && s.sawSigSys) {
		exit.Syscall = s.traceBadCall()
	}
	s.halt()
	switch {
	case back.failure != nil && exit.Code != 0:
		return fmt.Errorf("%w (after the program's %s)", back.failure, exit.Error())
	case back.failure != nil || exit.Code == 0:
		return back.failure
	}
	exit.outOfMemory = exit.Signal != 0 && s.console.state().outOfMemory
	return exit
}

// relay handles the guest's messages up to the program's end.
func (s *session) relay() (*ExitError, error) {
	if limit := s.plan.Timeout; limit > 0 {
		late := fmt.Errorf("the program did not end within %v", limit)
		defer time.AfterFunc(limit, func() { s.stop(late); s.giveUp(late) }).Stop()
	}
	for {
		kind, payload, err := s.receive()
		switch {
		case err != nil:
		case kind == wire.Stdout:
			err = s.print(s.plan.Stdout, payload)
		case kind == wire.Stderr:
			err = s.print(s.plan.Stderr, payload)
		case kind == wire.StdinTaken && len(s.unread) > 0:
			<-s.unread
		case kind == wire.Exited:
			var status, signal int64
			if _, err = wire.Scan(payload, &status, &signal); signal != 0 {
				status = 128 + signal
			}
			return &ExitError{Code: int(status), Signal: int(signal)}, err
		default:
			err = unexpected(kind)
		}
		if err != nil {
			return nil, err
		}
	}
}

func (s *session) print(w io.Writer, output []byte) error {
	s.sawSigSys = s.sawSigSys || bytes.Contains(output, []byte(goSigSys))
	_, err := w.Write(output)
	return err
}

// traceBadCall has init find the system call that the kernel lacks. It returns "" if that fails.
func (s *session) traceBadCall() string {
	var number int64
	if s.send(wire.Trace, nil) != nil {
		return ""
	}
	if _, err := s.expect(wire.Traced, &number); err != nil || number < 0 {
		return ""
	}
	return syscallName(number)
}
