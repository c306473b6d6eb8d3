package vm

import (
	"bytes"
	"cmp"
	"context"
	"errors"
	"fmt"
	"io"
	"os"
	"sync/atomic"
	"syscall"
	"time"

	"github.com/nbsysctl/nbsysctl/ci/vm/internal/wire"
)

// signalNumbers are NetBSD's numbers for the signals that every host has.
var signalNumbers = map[os.Signal]int64{
	syscall.SIGHUP: 1, syscall.SIGINT: 2, syscall.SIGQUIT: 3, syscall.SIGABRT: 6,
	syscall.SIGKILL: 9, syscall.SIGALRM: 14, syscall.SIGTERM: 15,
}

var (
	// grace is how long the program has to end after an interrupt, or after its time is up.
	grace = 5 * time.Second

	// killPatience is how long the guest then has to kill it.
	killPatience = 3 * time.Second
)

// A session connects a running program with the host.
type session struct {
	*machine
	plan      *plan
	unread    chan struct{} // a token for each Stdin message that the guest holds
	sawSigSys bool          // the program has printed what Go does at that signal
	broken    [2]error      // why Stdout and Stderr take no more

	exited chan struct{} // closed when the program has
	late   atomic.Bool   // it has exceeded its time

	// patience ends with the session or the caller's context, or when the program cannot be ended.
	patience context.Context
	giveUp   context.CancelCauseFunc

	done chan struct{} // closed when err is set
	err  error
}

func startSession(m *machine, p *plan) *session {
	s := &session{machine: m, plan: p, unread: make(chan struct{}, wire.StdinWindow), exited: make(chan struct{}), done: make(chan struct{})}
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

// interrupt sends the signal, and sees to it that the program ends: by SIGKILL,
// or failing that with the machine, for the reason why. Once the program has
// ended, its files take the time that they need.
func (s *session) interrupt(sig os.Signal, why error) {
	for _, step := range []struct {
		os.Signal
		wait time.Duration
	}{{sig, grace}, {os.Kill, killPatience}} {
		go s.signal(step.Signal) // if it cannot be sent, the time runs out
		select {
		case <-s.exited:
			return
		case <-time.After(step.wait):
		}
	}
	s.stop(fmt.Errorf("%w, and the guest did not kill it", why))
	s.giveUp(why)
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
			return hostError{fmt.Errorf("reading the program's input: %w", err)}
		}
		if err := s.send(wire.Stdin, buf[:n]); err != nil {
			return err
		}
	}
	return s.send(wire.Stdin, nil)
}

// attend sees the run to its end, and returns Wait's result.
func (s *session) attend() error {
	back := outputs{paths: s.job.Outputs, shown: s.job.shown, log: s.plan.Log, turn: s.plan.cache.outputLock()}
	exit, err := s.relay()
	if err == nil {
		err = back.receiveAll(s.machine)
	}
	if err != nil {
		if len(back.paths) > 0 {
			fmt.Fprintf(s.plan.Log, "nbvm: the run ended early: %d of the program's files came back, and any others are lost\n", back.arrived)
		}
		return s.fail(err)
	}
	if exit.Code == 128+sigSys || (exit.Code != 0 && s.sawSigSys) {
		exit.Syscall = s.traceBadCall()
	}
	s.halt()
	switch failure := cmp.Or(back.failure(), s.broken[0], s.broken[1]); {
	case s.late.Load():
		return errors.Join(s.timeout(), failure)
	case failure != nil && exit.Code != 0:
		return fmt.Errorf("%w (the program's end: %s)", failure, exit.Error())
	case failure != nil || exit.Code == 0:
		return failure
	}
	exit.outOfMemory = exit.Signal != 0 && s.console.state().outOfMemory
	return exit
}

func (s *session) timeout() error {
	return fmt.Errorf("the program did not end within %v", s.plan.Timeout)
}

// relay handles the guest's messages up to the program's end.
func (s *session) relay() (*ExitError, error) {
	defer close(s.exited)
	if s.plan.Timeout > 0 {
		defer time.AfterFunc(s.plan.Timeout, func() {
			s.late.Store(true)
			s.interrupt(syscall.SIGQUIT, s.timeout()) // at which a Go program prints its goroutines
		}).Stop()
	}
	for {
		kind, payload, err := s.receive()
		switch {
		case err != nil:
		case kind == wire.Stdout:
			err = s.print(0, s.plan.Stdout, payload)
		case kind == wire.Stderr:
			err = s.print(1, s.plan.Stderr, payload)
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

// print passes output on. If the writer fails, the program finds its pipe broken,
// as it would on the host, and its files still come back.
func (s *session) print(stream int64, w io.Writer, output []byte) error {
	if s.broken[stream] != nil {
		return nil
	}
	s.sawSigSys = s.sawSigSys || bytes.Contains(output, []byte(goSigSys))
	if _, s.broken[stream] = w.Write(output); s.broken[stream] == nil {
		return nil
	}
	return s.send(wire.Close, wire.Numbers(stream))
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
