package vm

import (
	"bytes"
	"context"
	"encoding/gob"
	"errors"
	"fmt"
	"io"
	"math"
	"os"
	"slices"
	"time"

	"github.com/nbsysctl/nbsysctl/ci/vm/internal/hostfile"
)

const (
	stateKind = "state"

	// A guest with more memory would take much of the cache for its page tables.
	maxSavedMiB = 8 << 10

	// resumeLimit is the time in which a saved guest must run again.
	resumeLimit = 20 * time.Second
)

// A saved guest is a sparse file of its memory, and then a savedRest.
type savedRest struct {
	Devices []byte // QEMU's migration stream
	Console []byte // what the boot printed
}

// A bootError says that the kernel does not boot, so that to try again without saving is of no use.
type bootError struct{ error }

func (e bootError) Unwrap() error { return e.error }

// maySave is false with the user's own arguments, which may attach anything, and
// before NetBSD 9, where all copies would get the same bytes from kern.arandom.
func (l *launch) maySave() bool {
	return !l.Fresh && len(l.userArgs()) == 0 && l.MemoryMiB <= maxSavedMiB && l.major >= 9
}

// hardware tells apart the machines that cannot share a saved guest.
func (l *launch) hardware(accel string) string {
	var host string
	if accel != softwareAccel {
		host, _ = os.Hostname() // the guest has seen the host's processor
	}
	return fmt.Sprintln(l.kernel.sum, hostfile.Stat(l.qemu).Stamp, l.machineArgs(accel), l.userArgs(), l.DiskMiB, host)
}

// startSaved starts the job in a copy of the saved guest, which it saves first if there is none.
func (l *launch) startSaved(ctx context.Context, w way) (*machine, error) {
	s, err := l.jobSetup(w.accel)
	if err != nil {
		return nil, err
	}
	isNew := false
	name := entryName(stateKind, l.port, l.hardware(w.accel), l.init.sum, fmt.Sprint(l.port.bootFiles(nil)))
	state, err := l.cache.get(ctx, name, func(f *os.File) error {
		if err := l.notedFailure(w); err != nil { // or all who waited would fail one after the other
			return err
		}
		isNew = true
		return l.save(ctx, f, w)
	})
	if err != nil {
		s.close()
		return nil, err
	}
	m, err := l.resume(ctx, s, state.path, w.limits)
	if err != nil && !isHostError(err) && ctx.Err() == nil && discard(state.path) && !isNew {
		fmt.Fprintf(l.Console, "nbvm: %v: %s; saving another\n", w, headline(err))
		return l.startSaved(ctx, w)
	}
	return m, err
}

// save boots a guest whose disk has only the boot files, and writes it to f once init awaits a job.
func (l *launch) save(ctx context.Context, f *os.File, w way) error {
	defer showWaiting(l.Progress, "booting a guest to save")()
	memorySize := int64(l.MemoryMiB) << 20
	if err := f.Truncate(memorySize); err != nil {
		return err
	}
	s, err := l.newSetup(w.accel, 0, l.newImage)
	if err != nil {
		return err
	}
	s.files[memoryFile] = f
	s.args = slices.Concat(s.args, l.port.networkArgs(false, nil), l.port.kernelArgs(l.kernel.path), l.memoryArgs("on"))
	var console bytes.Buffer
	m, err := startMachine(ctx, l.qemu, s, &console)
	if err != nil {
		return err
	}
	defer m.limit(w.limits)()
	var rest savedRest
	if err = m.awaitWaiting(); err != nil && !errors.Is(err, errQEMUEnded) && !m.console.state().greeted {
		err = bootError{err}
	} else if err == nil {
		rest.Devices, err = m.monitor.Save()
	}
	if err != nil {
		err = m.fail(err)
		_, _ = l.Console.Write(console.Bytes()) // or else the resumed guest shows it
		return err
	}
	m.halt()
	rest.Console = console.Bytes()
	return gob.NewEncoder(io.NewOffsetWriter(f, memorySize)).Encode(rest)
}

// resume starts the job in a copy of the saved guest. QEMU maps the file
// privately, so nothing that the copy does reaches it.
func (l *launch) resume(ctx context.Context, s *setup, file string, limits bootLimits) (*machine, error) {
	var rest savedRest
	state, err := os.OpenFile(file, os.O_RDWR, 0) // as QEMU opens it
	if err == nil {
		defer state.Close()
		err = gob.NewDecoder(io.NewSectionReader(state, int64(l.MemoryMiB)<<20, math.MaxInt32)).Decode(&rest)
	}
	if err != nil {
		s.close()
		return nil, err
	}
	s.files[memoryFile] = state
	s.args = slices.Concat(s.args, l.memoryArgs("off"), []string{"-incoming", "defer"})
	m, err := startMachine(ctx, l.qemu, s, l.Console)
	if err != nil {
		return nil, err
	}
	defer m.limit(bootLimits{program: limits.program})()
	defer time.AfterFunc(resumeLimit, func() {
		if !m.awake.Load() {
			m.stop(fmt.Errorf("the guest did not resume within %v", resumeLimit))
		}
	}).Stop()
	_, _ = m.console.Write(rest.Console)
	if err = m.monitor.Restore(rest.Devices); err == nil {
		err = l.handOver(m)
	}
	if err != nil {
		return nil, m.fail(causeOr(m.ctx, err))
	}
	return m, nil
}
