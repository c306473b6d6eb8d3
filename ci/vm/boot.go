package vm

import (
	"context"
	"crypto/rand"
	"fmt"
	"os"
	"slices"
	"time"

	"github.com/nbsysctl/nbsysctl/ci/vm/internal/wire"
)

// bootLimits are the times from QEMU's start by which the kernel must have printed
// its name (0 for no limit) and the program must run.
type bootLimits struct{ banner, program time.Duration }

// A launch is what every attempt to start the guest needs.
type launch struct {
	*plan
	qemu         string
	kernel, init cachedFile
	major        int // of the kernel's release; 0 if it does not say
	base         *os.File
}

// launch returns a machine in which the program has just started.
func (p *plan) launch(ctx context.Context) (*machine, error) {
	l, err := p.prepare(ctx)
	if err != nil {
		return nil, err
	}
	defer l.base.Close()
	return l.start(ctx)
}

// prepare does the quick checks before what may take a download or a compiler.
func (p *plan) prepare(ctx context.Context) (l *launch, err error) {
	l = &launch{plan: p}
	if l.qemu, err = findQEMU(p.port); err != nil {
		return nil, err
	}
	for _, name := range p.Files {
		if _, err := statCopyable(name); err != nil {
			return nil, fmt.Errorf("copying files to the guest: %w", err)
		}
	}
	if l.kernel, err = p.kernelImage(ctx); err != nil {
		return nil, err
	}
	if l.major, err = p.kernelMajor(ctx, l.kernel); err != nil {
		return nil, err
	}
	if l.init, err = p.initProgram(ctx); err != nil {
		return nil, err
	}
	base, err := l.baseImage(ctx)
	if err != nil {
		return nil, err
	}
	l.base, err = os.Open(base.path)
	return l, err
}

// boot starts the job on a kernel that boots for it.
func (l *launch) boot(ctx context.Context, w way) (*machine, error) {
	s, err := l.jobSetup(w.accel)
	if err != nil {
		return nil, err
	}
	s.args = slices.Concat(s.args, l.port.kernelArgs(l.kernel.path), l.userArgs())
	m, err := startMachine(ctx, l.qemu, s, l.Console)
	if err != nil {
		return nil, err
	}
	defer m.limit(w.limits)()
	if err := l.handOver(m); err != nil {
		return nil, m.fail(err)
	}
	return m, nil
}

// limit stops the machine if it misses one of the limits before lift is called.
func (m *machine) limit(limits bootLimits) (lift func()) {
	program := time.AfterFunc(limits.program, func() {
		m.stop(fmt.Errorf("the guest did not boot within %v", limits.program))
	})
	banner := time.AfterFunc(limits.banner, func() {
		if limits.banner > 0 && !m.console.state().banner {
			m.stop(fmt.Errorf("the kernel printed nothing within %v", limits.banner))
		}
	})
	return func() { program.Stop(); banner.Stop() }
}

// handOver gives init its job, and returns once the program runs.
func (l *launch) handOver(m *machine) error {
	// A guest that boots finds these without a ring of its doorbell.
	_, err := wire.Stream{Conn: m.guest, Kind: wire.JobPart}.Write(m.job.encoded)
	if err == nil {
		err = m.guest.Send(wire.JobPart, nil)
	}
	if err != nil {
		return mailboxError(err)
	}
	if m.console.state().waiting {
		m.ring()
	}
	var cpus, memory int64
	if _, err := m.expect(wire.Awake, &cpus, &memory); err != nil {
		return err
	}
	m.awake.Store(true)
	renewal := append(wire.Numbers(time.Now().UnixNano()), make([]byte, 64)...)
	rand.Read(renewal[8:])
	if err := m.send(wire.Renewal, renewal); err != nil {
		return err
	}
	if err := l.checkHardware(cpus, memory>>20); err != nil {
		return hostError{err}
	}
	_, err = m.expect(wire.Started)
	m.started.Store(true)
	return err
}

// checkHardware refuses a guest whose kernel does not use what it was given.
// Some memory always goes to the firmware and to the kernel itself.
func (p *plan) checkHardware(cpus, memoryMiB int64) error {
	switch {
	case len(p.QEMUArgs) > 0: // which may have changed either
	case cpus < int64(p.CPUs):
		return fmt.Errorf("this kernel uses only %d of %d CPUs", cpus, p.CPUs)
	case memoryMiB < int64(p.MemoryMiB)*15/16-96:
		return fmt.Errorf("this kernel uses only %d of %d MiB of memory", memoryMiB, p.MemoryMiB)
	}
	return nil
}
