package vm

import (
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
var signalNumbers = map[os.Signal]byte{
	syscall.SIGHUP: 1, syscall.SIGINT: 2, syscall.SIGQUIT: 3, syscall.SIGABRT: 6,
	syscall.SIGKILL: 9, syscall.SIGALRM: 14, syscall.SIGTERM: 15,
}

// A session connects a running program with the host.
type session struct {
	*machine
	stdout, stderr io.Writer
	outputs        outputs
	unread         chan struct{} // a token for each Stdin message that the guest holds

	done chan struct{} // closed when err is set
	err  error
}

func startSession(m *machine, p *plan) *session {
	s := &session{
		machine: m, stdout: p.Stdout, stderr: p.Stderr, outputs: outputs{paths: p.Outputs},
		unread: make(chan struct{}, wire.StdinWindow), done: make(chan struct{}),
	}
	go func() {
		if err := s.feed(p.Stdin); err != nil {
			s.stop(err)
		}
	}()
	go func() {
		defer close(s.done)
		s.err = s.finish(s.relay())
	}()
	return s
}

func (s *session) wait() error {
	<-s.gone
	select {
	case <-s.done:
		return s.err
	case <-s.parent.Done():
	}
	// A writer that blocks must not outlast the caller's context for long.
	select {
	case <-s.done:
		return s.err
	case <-time.After(time.Second):
		return context.Cause(s.parent)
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
	return s.send(wire.Signal, []byte{number})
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

// relay handles the guest's messages up to the program's end.
func (s *session) relay() (*ExitError, error) {
	for {
		kind, payload, err := s.receive()
		if err != nil {
			return nil, err
		}
		if kind == wire.Exited && len(payload) == 2 {
			return &ExitError{Code: int(payload[0]), Signal: int(payload[1])}, s.outputs.close()
		}
		if err := s.handle(kind, payload); err != nil {
			return nil, err
		}
	}
}

func (s *session) handle(kind wire.Kind, payload []byte) (err error) {
	switch kind {
	case wire.Stdout:
		_, err = s.stdout.Write(payload)
	case wire.Stderr:
		_, err = s.stderr.Write(payload)
	case wire.StdinTaken:
		select {
		case <-s.unread:
		default:
			err = unexpected(kind)
		}
	case wire.File:
		err = s.outputs.begin(payload)
	case wire.FileData:
		err = s.outputs.write(payload)
	default:
		err = unexpected(kind)
	}
	return err
}

func unexpected(kind wire.Kind) error {
	return fmt.Errorf("the guest sent a message of kind %d out of turn", kind)
}

// finish ends the machine, and returns Wait's result.
func (s *session) finish(exit *ExitError, err error) error {
	if err != nil {
		_ = s.outputs.close() // err is the first failure
		return s.fail(err)
	}
	s.halt()
	if exit.Signal != 0 {
		exit.Code, exit.outOfMemory = 128+exit.Signal, s.console.state().outOfMemory
	}
	if exit.Code == 0 {
		return nil
	}
	return exit
}
