package monitor

import (
	"errors"
	"io"
	"os"
	"time"
)

// Save stops the machine for good, and returns the state of its devices. Its
// memory must be a file that QEMU maps, which the migration then leaves out.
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
// which runs the machine once it has all of it, or else ends. It waits for that,
// since the saved state would overwrite a byte that is typed on the console earlier.
func (m *Monitor) Restore(devices []byte) error {
	r, w, err := os.Pipe()
	if err != nil {
		return err
	}
	go func() {
		_, _ = w.Write(devices) // QEMU ends if it does not get them
		w.Close()
	}()
	if err := m.migrate("migrate-incoming", r); err != nil {
		return err
	}
	for {
		reply, err := m.execute("query-status", "{}", nil)
		if err != nil || reply.Return.Status != "inmigrate" {
			return err
		}
		time.Sleep(time.Millisecond)
	}
}

// migrate starts a migration through QEMU's end of a pipe, and closes that here.
func (m *Monitor) migrate(command string, pipe *os.File) error {
	defer pipe.Close()
	for _, step := range []struct {
		command, arguments string
		rights             []byte
	}{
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
