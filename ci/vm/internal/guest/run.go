//go:build netbsd

package main

import (
	"os"
	"sync"
	"syscall"

	"github.com/nbsysctl/nbsysctl/ci/vm/internal/wire"
)

// run runs the program, and returns once all its output has been sent.
func run(host *wire.Conn, job *wire.Job) (syscall.WaitStatus, error) {
	pid, streams, err := start(job)
	if err != nil {
		return 0, err
	}
	if err := host.Send(wire.Started, nil); err != nil {
		return 0, err
	}
	go func() { fail(host, obey(host, pid, streams[0])) }()
	var relays sync.WaitGroup
	for i, pipe := range streams[1:] {
		relays.Add(1)
		go func() {
			defer relays.Done()
			fail(host, host.Stream(wire.Stdout+wire.Kind(i), pipe))
		}()
	}
	status, err := reapUntil(pid)
	// What the program left running would hold the pipes open for ever.
	// The only possible error is that there is nothing to kill.
	_ = syscall.Kill(-1, syscall.SIGKILL)
	relays.Wait()
	return status, err
}

// start starts the program, and returns init's ends of its standard input, its
// output and, unless that is the same pipe, its error output.
func start(job *wire.Job) (pid int, streams []*os.File, err error) {
	var theirs []uintptr
	for fd := range 3 {
		if fd == 2 && job.Merge {
			theirs = append(theirs, theirs[1])
			break
		}
		var pipe [2]int
		if err := syscall.Pipe2(pipe[:], syscall.O_CLOEXEC); err != nil {
			return 0, nil, os.NewSyscallError("pipe", err)
		}
		our, their := pipe[0], pipe[1]
		if fd == 0 {
			our, their = their, our
		}
		defer syscall.Close(their)
		theirs = append(theirs, uintptr(their))
		streams = append(streams, os.NewFile(uintptr(our), "pipe"))
	}
	pid, err = syscall.ForkExec(job.Args[0], job.Args, &syscall.ProcAttr{
		Dir: job.Dir, Env: job.Env, Files: theirs,
		Sys: &syscall.SysProcAttr{Setsid: true, Credential: &syscall.Credential{Uid: job.UID, Gid: job.UID, Groups: []uint32{job.UID}}},
	})
	if err != nil {
		return 0, nil, &os.PathError{Op: "exec", Path: job.Args[0], Err: err}
	}
	return pid, streams, nil
}

// reapUntil waits for pid, and for the orphans that init inherits meanwhile.
// It does without os.Process, whose wait6 is missing from NetBSD 7.
func reapUntil(pid int) (status syscall.WaitStatus, err error) {
	for {
		ended, err := syscall.Wait4(-1, &status, 0, nil)
		if ended == pid || (err != nil && err != syscall.EINTR) {
			return status, os.NewSyscallError("wait4", err)
		}
	}
}

// obey passes the host's input and signals to the program.
func obey(host *wire.Conn, pid int, stdin *os.File) error {
	input := make(chan []byte, wire.StdinWindow+1)
	go func() { fail(host, feed(host, stdin, input)) }()
	for {
		kind, payload, err := host.Receive()
		switch {
		case err != nil:
			return err
		case kind == wire.Stdin:
			input <- append([]byte(nil), payload...)
		case kind == wire.Signal && len(payload) == 1:
			_ = syscall.Kill(pid, syscall.Signal(payload[0])) // it may just have ended
		}
	}
}

func feed(host *wire.Conn, stdin *os.File, input <-chan []byte) error {
	defer stdin.Close()
	for {
		chunk := <-input
		if len(chunk) == 0 {
			return nil
		}
		if _, err := stdin.Write(chunk); err != nil {
			return nil // the program wants no more, and the host stops for want of an answer
		}
		if err := host.Send(wire.StdinTaken, nil); err != nil {
			return err
		}
	}
}
