//go:build netbsd

package main

import (
	"os"
	"syscall"
	"time"
	"unsafe"

	"github.com/nbsysctl/nbsysctl/ci/vm/internal/wire"
)

// buffer serves whatever init is reading.
var buffer = make([]byte, wire.MaxPayload)

// A pollFD is a struct pollfd. One with a negative descriptor is ignored.
type pollFD struct {
	fd             int32
	wanted, result int16
}

const pollIn, pollOut = 1, 4

// A relay carries the program's streams. It never waits for one side while the
// other has something for it, so a signal gets through even if nobody reads.
type relay struct {
	*process
	host *wire.Conn

	input [][]byte // not yet written; an empty one stands for the end
	taken int      // StdinTaken messages to send
}

// attend serves the program, and returns once its output and status have been sent.
func (p *process) attend(host *wire.Conn, children int) error {
	started, r := time.Now(), relay{process: p, host: host}
	var status syscall.WaitStatus
	err := host.Send(wire.Started, nil)
	for ended := false; err == nil && !(ended && p.outputs == [2]int{-1, -1}); {
		var childEnded bool
		if childEnded, err = r.step(children); childEnded && !ended {
			if status, ended = reap(p.pid, syscall.WNOHANG); ended {
				p.took = time.Since(started)
				killAll() // what the program left running would hold the pipes open for ever
			}
		}
	}
	switch {
	case err != nil:
		return err
	case status.Signaled():
		return host.Send(wire.Exited, wire.Numbers(0, int64(status.Signal())))
	}
	return host.Send(wire.Exited, wire.Numbers(int64(status.ExitStatus()), 0))
}

// step waits until there is something to do, and does it.
func (r *relay) step(children int) (childEnded bool, err error) {
	beat()
	room, err := r.answer()
	if err != nil {
		return false, err
	}
	const bell, child, input, output = 0, 1, 2, 3
	fds := [...]pollFD{{0, pollIn, 0}, {int32(children), pollIn, 0}, {-1, pollOut, 0}, {-1, pollIn, 0}, {-1, pollIn, 0}}
	if len(r.input) > 0 {
		fds[input].fd = int32(r.stdin)
	}
	milliseconds := 10 // nothing tells when the host has made room
	if room {
		fds[output].fd, fds[output+1].fd = int32(r.outputs[0]), int32(r.outputs[1])
		milliseconds = 1000 // the program may have taken a ring from the console
	}
	ready, _, errno := syscall.Syscall(syscall.SYS_POLL, uintptr(unsafe.Pointer(&fds)), uintptr(len(fds)), uintptr(milliseconds))
	if errno != 0 && errno != syscall.EINTR {
		return false, os.NewSyscallError("poll", errno)
	}
	if fds[bell].result != 0 {
		_ = doorbell{}.AwaitMessage() // which takes the rings, and cannot fail
	}
	if fds[bell].result != 0 || ready == 0 {
		if err := r.obey(); err != nil {
			return false, err
		}
	}
	if fds[child].result != 0 {
		var event [1]syscall.Kevent_t
		_, _ = syscall.Kevent(children, nil, event[:], &syscall.Timespec{}) // or else poll tells of it again
	}
	r.feed()
	for i := range r.outputs {
		if fds[output+i].result != 0 && r.outputs[i] >= 0 && err == nil {
			err = r.drain(i)
		}
	}
	return fds[child].result != 0, err
}

// answer sends the replies that are due, and reports whether there is room for more.
func (r *relay) answer() (room bool, err error) {
	for err == nil {
		switch room, err = r.host.HasRoom(); {
		case !room:
			return false, err
		case r.taken > 0:
			r.taken--
			err = r.host.Send(wire.StdinTaken, nil)
		default:
			return true, nil
		}
	}
	return false, err
}

// obey does what the host has asked.
func (r *relay) obey() error {
	for {
		kind, payload, err := r.host.TryReceive()
		var signal, rows, cols, output int64
		switch kind {
		case 0:
			return err
		case wire.Stdin:
			r.input = append(r.input, append([]byte(nil), payload...))
		case wire.Signal:
			_, err = wire.Scan(payload, &signal)
			_ = syscall.Kill(r.pid, syscall.Signal(signal)) // it may just have ended
		case wire.Close:
			_, err = wire.Scan(payload, &output)
			r.closeOutput(int(output))
		case wire.Resize:
			_, err = wire.Scan(payload, &rows, &cols)
			_ = resize(r.stdin, rows, cols) // it may have no terminal
		}
		if err != nil {
			return err
		}
	}
}

// closeOutput breaks one of the program's pipes, or hangs its terminal up.
func (r *relay) closeOutput(i int) {
	if r.outputs[i] == r.stdin {
		r.stdin, r.input = -1, nil
	}
	syscall.Close(r.outputs[i]) // harmless if it has ended
	r.outputs[i] = -1
}

// feed writes as much input as the program takes.
func (r *relay) feed() {
	for len(r.input) > 0 && r.stdin >= 0 {
		if len(r.input[0]) == 0 {
			r.endInput()
			return
		}
		switch n, err := syscall.Write(r.stdin, r.input[0]); {
		case err == syscall.EAGAIN || err == syscall.EINTR:
			return
		case err != nil: // the program wants no more, and the host stops for want of an answer
			r.endInput()
		case n < len(r.input[0]):
			r.input[0] = r.input[0][n:]
			return
		default:
			r.input, r.taken = r.input[1:], r.taken+1
		}
	}
}

func (r *relay) endInput() {
	if r.input = nil; r.terminal {
		_, _ = syscall.Write(r.stdin, []byte{4}) // Ctrl-D, for whoever still reads
		return
	}
	syscall.Close(r.stdin)
	r.stdin = -1
}

// drain sends what one of the program's outputs holds.
func (r *relay) drain(i int) error {
	if room, err := r.host.HasRoom(); !room {
		return err
	}
	n, err := syscall.Read(r.outputs[i], buffer)
	if n > 0 {
		return r.host.Send(wire.Stdout+wire.Kind(i), buffer[:n])
	}
	if err != syscall.EAGAIN && err != syscall.EINTR { // a terminal's end may be an error too
		r.outputs[i] = -1
	}
	return nil
}
