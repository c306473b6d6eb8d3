package main

import (
	"context"
	"os"
	"os/signal"
	"syscall"
	"time"
)

// exitSignal and a signal's number are what a shell reports of a program that dies of it.
const exitSignal = 128

// endingSignals are those with which a user, a terminal or a supervisor ends a program.
var endingSignals = map[syscall.Signal]string{
	syscall.SIGHUP: "SIGHUP", syscall.SIGINT: "SIGINT", syscall.SIGQUIT: "SIGQUIT", syscall.SIGTERM: "SIGTERM",
}

// An interruption is the cause of a context that a signal has ended.
type interruption struct{ signal syscall.Signal }

func (i interruption) Error() string { return "interrupted by " + endingSignals[i.signal] }

// A catcher turns the first of the ending signals into the end of a context.
// Further ones do nothing, so none cuts a rollback short.
type catcher struct {
	ctx    context.Context
	caught chan os.Signal
}

// newCatcher returns a catcher that is off. Call close when done with it.
func newCatcher() catcher {
	ctx, cancel := context.WithCancelCause(context.Background())
	c := catcher{ctx, make(chan os.Signal, 1)}
	go func() {
		if sig, ok := <-c.caught; ok {
			cancel(interruption{sig.(syscall.Signal)})
		}
	}()
	return c
}

func (c catcher) on() {
	for sig := range endingSignals {
		if !signal.Ignored(sig) { // as under nohup
			signal.Notify(c.caught, sig)
		}
	}
}

// off lets signals end the process again.
func (c catcher) off() { signal.Stop(c.caught) }

func (c catcher) close() {
	c.off()
	close(c.caught)
}

// exit ends the process. After an interruption it dies of that signal, since only
// then does a shell stop its script too. Of SIGQUIT, Go would print a trace.
func exit(status int) {
	switch sig := syscall.Signal(status - exitSignal); sig {
	case syscall.SIGHUP, syscall.SIGINT, syscall.SIGTERM:
		if self, err := os.FindProcess(os.Getpid()); err == nil && self.Signal(sig) == nil {
			time.Sleep(time.Second) // another thread may be the one to get it
		}
	}
	os.Exit(status)
}
