//go:build netbsd

package main

import (
	"os"
	"syscall"
	"time"

	"github.com/nbsysctl/nbsysctl/ci/vm/internal/wire"
)

// A process is the running program, and init's ends of its streams, which do
// not block. One that is closed is -1.
type process struct {
	pid      int
	stdin    int
	outputs  [2]int // its output and, unless that is the same, its error output
	terminal bool
	took     time.Duration
}

func start(job *wire.Job) (p *process, err error) {
	p = &process{outputs: [2]int{-1, -1}, terminal: job.Terminal}
	var theirs []uintptr
	if job.Terminal {
		var their int
		if p.stdin, their, err = openTerminal(job); err != nil {
			return nil, err
		}
		defer syscall.Close(their)
		if err := syscall.SetNonblock(p.stdin, true); err != nil {
			return nil, os.NewSyscallError("fcntl", err)
		}
		p.outputs[0], theirs = p.stdin, []uintptr{uintptr(their), uintptr(their)}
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
		our, their := pipe[0], pipe[1]
		if fd == 0 {
			our, their = their, our
			p.stdin = our
		} else {
			p.outputs[fd-1] = our
		}
		defer syscall.Close(their)
		if err := syscall.SetNonblock(our, true); err != nil {
			return nil, os.NewSyscallError("fcntl", err)
		}
		theirs = append(theirs, uintptr(their))
	}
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

// killAll can fail only because there is nothing to kill.
func killAll() { _ = syscall.Kill(-1, syscall.SIGKILL) }

// reap collects the children that have ended, among them the orphans that init
// inherits, until it finds pid. It does without os.Process, whose wait6 is
// missing from NetBSD 7.
func reap(pid, options int) (status syscall.WaitStatus, found bool) {
	for {
		ended, err := syscall.Wait4(-1, &status, options, nil)
		if ended == pid || (ended <= 0 && err != syscall.EINTR) {
			return status, ended == pid
		}
	}
}

// watchChildren returns a queue that becomes readable when a child ends.
func watchChildren() (queue int, err error) {
	if queue, err = syscall.Kqueue(); err != nil {
		return 0, os.NewSyscallError("kqueue", err)
	}
	var event [1]syscall.Kevent_t
	syscall.SetKevent(&event[0], int(syscall.SIGCHLD), syscall.EVFILT_SIGNAL, syscall.EV_ADD)
	_, err = syscall.Kevent(queue, event[:], nil, nil)
	return queue, os.NewSyscallError("kevent", err)
}
