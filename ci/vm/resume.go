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
	"os/exec"
	"path/filepath"
	"slices"
	"time"

	"github.com/nbsysctl/nbsysctl/ci/vm/internal/ext2"
	"github.com/nbsysctl/nbsysctl/ci/vm/internal/hostfile"
	"github.com/nbsysctl/nbsysctl/ci/vm/internal/monitor"
)

const (
	// stateRoom bounds the disk space of a user's saved guests. One with more
	// memory than maxSavedMiB would take much of that for its page tables.
	stateRoom   = 1 << 30
	maxSavedMiB = 8 << 10

	// resumeLimit is the time in which a saved guest must run again.
	resumeLimit = 20 * time.Second

	// retryAfter is how long runs just boot, once saving has proved of no use.
	retryAfter = time.Hour
)

// A saved guest is a sparse file of its memory, and then a savedRest.
type savedRest struct {
	Devices []byte // QEMU's migration stream
	Console []byte // what the boot printed
}

// A bootError says that the kernel does not boot, so that to try again without saving is of no use.
type bootError struct{ error }

func (e bootError) Unwrap() error { return e.error }

// start starts the job in a copy of the saved guest, which it saves first if
// there is none. If either fails, it boots.
func (l *launch) start(ctx context.Context, accel string, limits bootLimits) (*machine, error) {
	s, err := l.jobSetup(accel)
	if err != nil {
		return nil, err
	}
	states, name, ok := l.stateEntry(accel)
	marker := filepath.Join(states.dir, "failed-"+name)
	if !ok || failedWithin(marker, retryAfter) {
		return l.boot(ctx, s, limits)
	}
	isNew, asked := false, time.Now()
	state, failure := states.get(ctx, name, func(f *os.File) error {
		if time.Since(asked) > time.Second { // or all who waited would fail one after the other
			return errors.New("another run has failed to save one")
		}
		isNew = true
		return l.save(ctx, f, accel, limits)
	})
	if failure == nil {
		var m *machine
		if m, failure = l.resume(ctx, s, state.path, limits); failure == nil {
			return m, nil
		}
	}
	s.close()
	if _, hopeless := errors.AsType[bootError](failure); hopeless || ctx.Err() != nil {
		return nil, failure
	}
	fmt.Fprintf(l.Console, "nbvm: cannot use a saved guest: %s; booting\n", headline(failure))
	if s, err = l.jobSetup(accel); err != nil {
		return nil, err
	}
	m, err := l.boot(ctx, s, limits)
	if err == nil { // so the job was not to blame
		if state.path != "" {
			discard(state.path)
		}
		if isNew {
			noteFailure(marker, failure)
		}
	}
	return m, err
}

// stateEntry says where the guest is saved, if it may be. Whoever can write a
// saved guest controls later runs, so the directory must be the user's alone.
func (l *launch) stateEntry(accel string) (states shelf, name string, ok bool) {
	// The user's own arguments may attach anything, which could change between runs.
	if l.Fresh || len(l.userArgs()) > 0 || l.MemoryMiB > maxSavedMiB {
		return states, "", false
	}
	dir := filepath.Join(filepath.Dir(l.init.path), fmt.Sprint("saved-", os.Getuid()))
	_ = os.Mkdir(dir, 0o700) // what counts is what is there now
	info, err := os.Lstat(dir)
	if err != nil || !info.IsDir() || info.Mode().Perm() != 0o700 || hostfile.Stat(dir).Owner != os.Getuid() {
		fmt.Fprintf(l.Console, "nbvm: %s is not a private directory; booting\n", dir)
		return states, "", false
	}
	var host string
	if accel != softwareAccel {
		host, _ = os.Hostname() // the guest has seen the host's processor
	}
	identity := fmt.Appendln(nil, l.kernel.sum, l.init.sum, l.port.bootFiles(nil), hostfile.Stat(l.qemu).Stamp, l.machineArgs(accel), host)
	// A copied guest is saved again, which is quicker than to read all its holes.
	return shelf{dir, stateRoom, func(string) string { return "" }}, entryName("state", l.port, identity), true
}

// save boots a guest whose disk has only the boot files, and writes it to f once init awaits a job.
func (l *launch) save(ctx context.Context, f *os.File, accel string, limits bootLimits) error {
	defer showWaiting(l.Progress, "booting a guest to save")()
	memorySize := int64(l.MemoryMiB) << 20
	if err := errors.Join(f.Chmod(0o600), f.Truncate(memorySize)); err != nil {
		return err
	}
	s, err := l.newSetup(accel, 0, func(disk io.WriterAt) (*ext2.Writer, error) { return l.port.newImage(l.init, disk) })
	if err != nil {
		return err
	}
	s.args = slices.Concat(s.args, l.networkArgs(false, nil), l.port.kernelArgs(l.kernel.path), l.stateArgs("on"))
	var console bytes.Buffer
	m, mon, err := l.startMonitored(ctx, s, f, &console)
	if err != nil {
		return err
	}
	defer mon.Close()
	defer m.limit(limits)()
	var rest savedRest
	if err = m.awaitWaiting(); err != nil && !errors.Is(err, errQEMUEnded) && !m.console.state().greeted {
		err = bootError{err}
	} else if err == nil {
		rest.Devices, err = mon.Save()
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
	state, err := os.OpenFile(file, os.O_RDWR, 0) // as QEMU opens it
	if err != nil {
		return nil, err
	}
	defer state.Close()
	var rest savedRest
	if err := gob.NewDecoder(io.NewSectionReader(state, int64(l.MemoryMiB)<<20, math.MaxInt32)).Decode(&rest); err != nil {
		return nil, err
	}
	s.args = slices.Concat(s.args, l.stateArgs("off"), []string{"-incoming", "defer"})
	m, mon, err := l.startMonitored(ctx, s, state, l.Console)
	if err != nil {
		return nil, err
	}
	defer mon.Close()
	defer m.limit(bootLimits{program: limits.program})()
	defer time.AfterFunc(resumeLimit, func() {
		if !m.awake.Load() {
			m.stop(fmt.Errorf("the guest did not resume within %v", resumeLimit))
		}
	}).Stop()
	_, _ = m.console.Write(rest.Console)
	if err = mon.Restore(rest.Devices); err == nil {
		err = l.handOver(m)
	}
	if err != nil {
		return nil, m.fail(causeOr(m.ctx, err))
	}
	return m, nil
}

// startMonitored starts a machine that has its memory in a file, and a monitor.
func (l *launch) startMonitored(ctx context.Context, s *setup, memory *os.File, console io.Writer) (*machine, *monitor.Monitor, error) {
	mon, socket, err := monitor.New()
	if err != nil {
		s.close()
		return nil, nil, err
	}
	defer socket.Close()
	s.files[memoryFile], s.files[monitorFile] = memory, socket
	m, err := startMachine(ctx, exec.Command(l.qemu, s.args...), s, console)
	if err != nil {
		mon.Close()
		return nil, nil, err
	}
	return m, mon, nil
}
