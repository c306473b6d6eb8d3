// Package monitor watches, saves and restores a machine through QEMU's monitor, QMP.
//
// The monitor is one end of a socket pair, which has no name that another user
// could connect to or that a kill could leave behind. The QMP libraries for Go
// can only dial an address.
package monitor

import (
	"encoding/json"
	"errors"
	"fmt"
	"net"
	"os"
	"sync/atomic"
)

// A Monitor talks to one QEMU. Its methods fail once that has ended.
type Monitor struct {
	conn    *net.UnixConn
	replies chan message // closed at the end
	paused  atomic.Bool
}

// New returns a monitor, and the socket to give QEMU and then close. If the file
// of a disk fails, which pauses the machine, it calls diskFailed with the reason.
func New(diskFailed func(reason string)) (*Monitor, *os.File, error) {
	ours, theirs, err := socketPair()
	if err != nil {
		return nil, nil, err
	}
	defer ours.Close()
	conn, err := net.FileConn(ours)
	if err != nil {
		theirs.Close()
		return nil, nil, err
	}
	m := &Monitor{conn: conn.(*net.UnixConn), replies: make(chan message, 16)}
	_ = m.send("qmp_capabilities", `{}`, nil) // which starts the events; an empty socket has room
	go m.listen(diskFailed)
	return m, theirs, nil
}

// Close closes the connection. QEMU runs on.
func (m *Monitor) Close() error { return m.conn.Close() }

// Paused reports whether the machine has been stopped, as by a debugger.
func (m *Monitor) Paused() bool { return m.paused.Load() }

// A message is QEMU's greeting, an event, or the answer to a command.
type message struct {
	ID, Event string
	Data      struct{ Reason string }
	Error     struct{ Desc string }
	Return    struct {
		Status string
		Reason string `json:"error-desc"`
	}
}

func (m *Monitor) listen(diskFailed func(reason string)) {
	defer close(m.replies)
	for decoder := json.NewDecoder(m.conn); ; {
		var next message
		if decoder.Decode(&next) != nil {
			return
		}
		switch next.Event {
		case "":
			m.replies <- next
		case "STOP", "RESUME":
			m.paused.Store(next.Event == "STOP")
		case "BLOCK_IO_ERROR":
			diskFailed(next.Data.Reason)
		}
	}
}

func (m *Monitor) send(command, arguments string, rights []byte) error {
	_, _, err := m.conn.WriteMsgUnix(fmt.Appendf(nil, `{"execute": %q, "id": %[1]q, "arguments": %s}`, command, arguments), rights, nil)
	return err
}

func (m *Monitor) execute(command, arguments string, rights []byte) (message, error) {
	if err := m.send(command, arguments, rights); err != nil {
		return message{}, fmt.Errorf("QEMU's monitor: %w", err)
	}
	for reply := range m.replies {
		if reply.Error.Desc != "" {
			return reply, fmt.Errorf("QEMU refuses %s: %s", reply.ID, reply.Error.Desc)
		} else if reply.ID == command {
			return reply, nil
		}
	}
	return message{}, errors.New("QEMU's monitor has closed")
}
