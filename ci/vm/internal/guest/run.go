//go:build netbsd

package main

import (
	"io"
	"os"
	"sync"
	"syscall"
	"time"

	"github.com/nbsysctl/nbsysctl/ci/vm/internal/wire"
)

// A process is the running program, and init's ends of its streams.
type process struct {
	pid     int
	stdin   io.WriteCloser
	outputs []io.Reader // its output and, unless that is the same, its error output

	took        time.Duration
	traceWanted chan struct{}
}

func start(job *wire.Job) (*process, error) {
	p := &process{traceWanted: make(chan struct{}, 1)}
	var theirs []uintptr
	if job.Terminal {
		ours, their, err := openTerminal(job)
		if err != nil {
			return nil, err
		}
		defer syscall.Close(their)
		p.stdin, p.outputs, theirs = ours, []io.Reader{ours}, []uintptr{uintptr(their), uintptr(their)}
	}
	for fd := len(theirs); fd < 3; fd++ {
		if fd == 2 && job.Merge {
			theirs = append(theirs, theirs[1])
			break
		}
		var pipe [2]int
		if err := syscall.Pipe2(pipe[:], syscall.O_CLOEXEC); err != nil {
			return nil, os.NewSyscallError("pipe", err)
		}
		their := pipe[1]
		if fd == 0 {
			their, p.stdin = pipe[0], os.NewFile(uintptr(pipe[1]), "pipe")
		} else {
			p.outputs = append(p.outputs, os.NewFile(uintptr(pipe[0]), "pipe"))
		}
		defer syscall.Close(their)
		theirs = append(theirs, uintptr(their))
	}
	var err error
	p.pid, err = spawn(job, theirs, job.Terminal)
	return p, err
}

func spawn(job *wire.Job, streams []uintptr, terminal bool) (pid int, err error) {
	id := uint32(job.UID)
	pid, err = syscall.ForkExec(job.Path, job.Args, &syscall.ProcAttr{
		Dir: job.Dir, Env: job.Env, Files: streams,
		Sys: &syscall.SysProcAttr{Setsid: true, Setctty: terminal, Credential: &syscall.Credential{Uid: id, Gid: id, Groups: []uint32{id}}},
	})
	if err != nil {
		return 0, &os.PathError{Op: "exec", Path: job.Path, Err: err}
	}
	return pid, nil
}

// attend serves the program, and returns once its output and status have been sent.
func (p *process) attend(host *wire.Conn) error {
	started := time.Now()
	if err := host.Send(wire.Started, nil); err != nil {
		return err
	}
	go func() { fail(host, p.obey(host)) }()
	var relays sync.WaitGroup
	for i, output := range p.outputs {
		relays.Add(1)
		go func() {
			defer relays.Done()
			fail(host, host.Stream(wire.Stdout+wire.Kind(i), output))
		}()
	}
	status, err := reapUntil(p.pid)
	if err != nil {
		return err
	}
	p.took = time.Since(started)
	killAll() // what the program left running would hold the pipes open for ever
	relays.Wait()
	if status.Signaled() {
		return host.Send(wire.Exited, wire.Numbers(0, int64(status.Signal())))
	}
	return host.Send(wire.Exited, wire.Numbers(int64(status.ExitStatus()), 0))
}

// killAll can fail only because there is nothing to kill.
func killAll() { _ = syscall.Kill(-1, syscall.SIGKILL) }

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

// obey does what the host asks from the program's start on.
func (p *process) obey(host *wire.Conn) error {
	input := make(chan []byte, wire.StdinWindow+1)
	go func() { fail(host, feed(host, p.stdin, input)) }()
	for {
		kind, payload, err := host.Receive()
		var signal, rows, cols int64
		switch kind {
		case wire.Stdin:
			input <- append([]byte(nil), payload...)
		case wire.Signal:
			_, err = wire.Scan(payload, &signal)
			_ = syscall.Kill(p.pid, syscall.Signal(signal)) // it may just have ended
		case wire.Resize:
			_, err = wire.Scan(payload, &rows, &cols)
			if t, ok := p.stdin.(terminal); ok {
				_ = t.resize(rows, cols) // likewise
			}
		case wire.Ping:
			err = host.Send(wire.Pong, payload)
		case wire.Trace:
			p.traceWanted <- struct{}{}
		}
		if err != nil {
			return err
		}
	}
}

func feed(host *wire.Conn, stdin io.WriteCloser, input <-chan []byte) error {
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
