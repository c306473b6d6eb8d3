package main

import (
	"context"
	"errors"
	"os"
	"os/signal"
	"syscall"
	"time"

	"github.com/nbsysctl/nbsysctl/ci/vm"
)

// grace is how long the program has to end after a signal. The guest may be
// hung, and then only the end of QEMU helps.
const grace = 5 * time.Second

// An interrupt is a signal to nbvm that ended the run.
type interrupt syscall.Signal

func (i interrupt) Error() string { return syscall.Signal(i).String() }

// supervise runs v. The first signal goes to the program, if that has started.
// Any other signal stops the machine. The terminal t may be nil.
func supervise(v *vm.VM, t *terminal, stop context.CancelCauseFunc) error {
	signals := make(chan os.Signal, 2)
	for _, sig := range []os.Signal{syscall.SIGHUP, syscall.SIGINT, syscall.SIGQUIT, syscall.SIGTERM} {
		if !signal.Ignored(sig) { // as under nohup
			signal.Notify(signals, sig)
		}
	}
	started, first := make(chan struct{}), make(chan interrupt, 1)
	go func() {
		sig := (<-signals).(syscall.Signal)
		first <- interrupt(sig)
		select {
		case <-started:
			go v.Signal(sig) // if it cannot be sent, the grace runs out
			select {
			case <-signals:
			case <-time.After(grace):
			}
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
	if exit, ok := errors.AsType[*vm.ExitError](err); ok && len(first) > 0 {
		if sig := <-first; int(sig) == exit.Signal {
			return sig // the user knows
		}
	}
	return err
}
