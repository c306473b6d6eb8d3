// Package monitor saves and restores a machine through QEMU's monitor, QMP.
//
// The machine's memory is a file that QEMU maps, so a migration that leaves
// memory out carries only the state of the devices. The monitor is one end of a
// socket pair, which has no name that another user could connect to or that a
// kill could leave behind. The QMP libraries for Go can only dial an address.
package monitor

import (
	"encoding/json"
	"errors"
	"fmt"
	"io"
	"net"
	"os"
	"time"
)

// A Monitor talks to one QEMU. Its methods fail once that has ended.
type Monitor struct {
	conn    *net.UnixConn
	replies *json.Decoder
	resumed bool
}

// New returns a monitor, and the socket to give QEMU and then close.
func New() (*Monitor, *os.File, error) {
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
	return &Monitor{conn: conn.(*net.UnixConn), replies: json.NewDecoder(conn)}, theirs, nil
}

// Close closes the connection. QEMU runs on.
func (m *Monitor) Close() error { return m.conn.Close() }

// Save stops the machine for good, and returns the state of its devices.
func (m *Monitor) Save() ([]byte, error) {
	r, w, err := os.Pipe()
	if err != nil {
		return nil, err
	}
	defer r.Close()
	if err := m.migrate("migrate", w); err != nil {
		return nil, err
	}
	devices, err := io.ReadAll(r)
	for err == nil {
		var reply message
		switch reply, err = m.execute("query-migrate", "{}", nil); reply.Return.Status {
		case "completed":
			return devices, nil
		case "failed", "cancelled":
			return nil, errors.New("QEMU cannot save the machine: " + reply.Return.Reason)
		}
		time.Sleep(time.Millisecond)
	}
	return nil, err
}

// Restore gives what Save returned to a QEMU started with "-incoming defer",
// and returns once the machine runs.
func (m *Monitor) Restore(devices []byte) error {
	r, w, err := os.Pipe()
	if err != nil {
		return err
	}
	go func() {
		_, _ = w.Write(devices) // QEMU ends if it does not get them
		w.Close()
	}()
	err = m.migrate("migrate-incoming", r)
	for err == nil && !m.resumed {
		_, err = m.read()
	}
	return err
}

// migrate starts a migration through QEMU's end of a pipe, and closes that here.
func (m *Monitor) migrate(command string, pipe *os.File) error {
	defer pipe.Close()
	for _, step := range []struct {
		command, arguments string
		rights             []byte
	}{
		{"qmp_capabilities", `{}`, nil},
		{"migrate-set-capabilities", `{"capabilities": [{"capability": "x-ignore-shared", "state": true}]}`, nil},
		{"getfd", `{"fdname": "devices"}`, rights(pipe)},
		{command, `{"uri": "fd:devices"}`, nil},
	} {
		if _, err := m.execute(step.command, step.arguments, step.rights); err != nil {
			return err
		}
	}
	return nil
}

// A message is QEMU's greeting, an event, or the answer to a command.
type message struct {
	ID, Event string
	Error     struct{ Desc string }
	Return    struct {
		Status string
		Reason string `json:"error-desc"`
	}
}

func (m *Monitor) execute(command, arguments string, rights []byte) (reply message, err error) {
	request := fmt.Appendf(nil, `{"execute": %q, "id": %[1]q, "arguments": %s}`, command, arguments)
	_, _, err = m.conn.WriteMsgUnix(request, rights, nil)
	for err == nil && reply.ID != command {
		reply, err = m.read()
	}
	return reply, err
}

func (m *Monitor) read() (reply message, err error) {
	if err := m.replies.Decode(&reply); err != nil {
		return reply, fmt.Errorf("QEMU's monitor: %w", err)
	}
	if reply.Error.Desc != "" {
		return reply, fmt.Errorf("QEMU refuses %s: %s", reply.ID, reply.Error.Desc)
	}
	m.resumed = m.resumed || reply.Event == "RESUME"
	return reply, nil
}
