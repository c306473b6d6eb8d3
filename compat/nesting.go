package compat

import (
	"errors"
	"runtime"

	"github.com/nbsysctl/nbsysctl/abi"
)

const (
	// maxNesting bounds the handlers under way in one goroutine, so that those
	// which call each other without end get an error and not a full stack.
	maxNesting = 100

	// maxRunning bounds those of all goroutines, for handlers that call each
	// other through new ones. Their stacks then take about 500 MB.
	maxRunning = 50_000
)

// run calls a handler, with the lock free.
func (c *Call) run(handler Handler) error {
	running := c.k.running.Add(1)
	defer c.k.handlerReturned()
	switch {
	case running > maxRunning:
		c.k.crowded.Store(true)
		return abi.EAGAIN // not ELOOP, since it may be no loop
	case c.loops(running):
		return abi.ELOOP
	}
	// The handler gets a copy, which keeps other requests' Calls off the heap.
	own := *c
	err := callHandler(handler, &own)
	c.Len = own.Len
	// Each level of a loop may have added its own words to the error.
	switch {
	case c.k.looping.Load() != nil && errors.Is(err, abi.ELOOP):
		return abi.ELOOP
	case c.k.crowded.Load() && errors.Is(err, abi.EAGAIN):
		return abi.EAGAIN
	}
	return err
}

func (k *Kernel) handlerReturned() {
	if k.running.Add(-1) == 0 {
		k.looping.Store(nil)
		k.crowded.Store(false)
	}
}

// loops tells whether the call is part of a loop of handlers. Until the handlers
// have all returned, the node at which a loop was found takes no nested call at
// all. Otherwise one that calls itself twice would make 2^100 calls.
func (c *Call) loops(running int32) bool {
	if c.k.looping.Load() == c.Node {
		return nesting() > 0
	}
	if running <= maxNesting || nesting() < maxNesting {
		return false
	}
	c.k.looping.Store(c.Node)
	return true
}

// callHandler leaves a frame for nesting to count.
//
//go:noinline
func callHandler(handler Handler, c *Call) error { return handler(c) }

// handlerReturn is the address in callHandler that a handler returns to.
var handlerReturn = func() uintptr {
	var pc [1]uintptr
	_ = callHandler(func(*Call) error {
		runtime.Callers(2, pc[:])
		return nil
	}, nil)
	return pc[0]
}()

// nesting returns how many handlers are under way in this goroutine. A handler
// can call back through any client, so only the stack knows.
func nesting() (handlers int) {
	stack := make([]uintptr, 64)
	frames := runtime.Callers(0, stack)
	for frames == len(stack) {
		stack = make([]uintptr, 8*len(stack))
		frames = runtime.Callers(0, stack)
	}
	for _, pc := range stack[:frames] {
		if pc == handlerReturn {
			handlers++
		}
	}
	return handlers
}
