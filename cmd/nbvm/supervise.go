package main

import (
	"context"
	"errors"
	"fmt"
	"os"
	"os/signal"
	"syscall"
	"time"

	"github.com/nbsysctl/nbsysctl/ci/vm"
)

// An interrupt is a signal to nbvm that ended the run.
type interrupt syscall.Signal

func (i interrupt) Error() string { return syscall.Signal(i).String() }

// supervise runs v. The first signal goes to the program, if that has started.
// Its files then come back. Any other signal stops the machine. The terminal t may be nil.
func supervise(v *vm.VM, t *terminal, stop context.CancelCauseFunc) error {
	signals := make(chan os.Signal, 2)
	for _, sig := range []os.Signal{syscall.SIGHUP, syscall.SIGINT, syscall.SIGQUIT, syscall.SIGTERM} {
		if !signal.Ignored(sig) { // as under nohup
			signal.Notify(signals, sig)
		}
	}
	signal.Notify(make(chan os.Signal, 1), syscall.SIGPIPE) // so a broken pipe fails the write, and the run ends in order
	started, first := make(chan struct{}), make(chan interrupt, 1)
	go func() {
		sig := (<-signals).(syscall.Signal)
		first <- interrupt(sig)
		select {
		case <-started:
			go v.Interrupt(sig) // Wait says how that went
			awaitAnother(signals)
		default:
		}
		stop(interrupt(sig))
	}()
	if err := v.Start(); err != nil {
		return err
	}
	close(started)
	if t != nil {
		detach, err := t.attach(v, stop)
		if err != nil {
			stop(err)
		}
		defer detach()
	}
	err := v.Wait()
	if err == nil || len(first) == 0 {
		return err
	}
	sig := <-first
	switch exit, ok := errors.AsType[*vm.ExitError](err); {
	case errors.Is(err, sig), ok && (exit.Signal == int(sig) || exit.Signal == int(syscall.SIGKILL)):
		return sig // the user knows
	case ok:
		return err
	}
	return fmt.Errorf("%w: %w", sig, err)
}

// echoTime is how long after a signal another is taken for the same. timeout(1), for
// one, sends each both to its child and to the child's group.
const echoTime = 250 * time.Millisecond

func awaitAnother(signals <-chan os.Signal) {
	for first := time.Now(); time.Since(first) < echoTime; {
		<-signals
	}
}
