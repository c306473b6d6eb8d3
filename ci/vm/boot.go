package vm

import (
	"bytes"
	"context"
	"crypto/rand"
	"fmt"
	"io"
	"os"
	"os/exec"
	"slices"
	"time"

	"github.com/nbsysctl/nbsysctl/ci/vm/internal/ext2"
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
	base         *os.File
}

// launch returns a machine in which the program has just started.
func (p *plan) launch(ctx context.Context) (*machine, error) {
	l, err := p.prepare(ctx)
	if err != nil {
		return nil, err
	}
	defer l.base.Close()
	if p.Accel == autoAccel {
		return l.startBest(ctx)
	}
	return l.start(ctx, p.Accel, bootLimits{program: p.BootTimeout})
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
	if l.init, err = p.initProgram(ctx); err != nil {
		return nil, err
	}
	base, err := p.baseImage(ctx, l.init)
	if err != nil {
		return nil, err
	}
	l.base, err = os.Open(base.path)
	return l, err
}

// A setup is a machine that has yet to start: QEMU's arguments and files, and its job.
type setup struct {
	args  []string
	files [fileCount]*os.File
	job   *job
}

// close closes the files that are the setup's own.
func (s *setup) close() {
	for _, f := range s.files[:diskCount] {
		f.Close() // harmless if nil
	}
}

// newSetup makes the disks. The root disk is the image that begin starts, laid
// over so many bytes of the base image.
func (l *launch) newSetup(accel string, baseSize int64, begin func(io.WriterAt) (*ext2.Writer, error)) (s *setup, err error) {
	s = &setup{args: append(l.machineArgs(accel), diskArgs(baseSize)...)}
	s.files[baseFile] = l.base
	s.files[rootDisk], err = newDisk(begin)
	if err == nil {
		s.files[mailboxDisk], err = namelessFile()
	}
	if err == nil {
		err = s.files[mailboxDisk].Truncate(wire.MailboxSize)
	}
	if err != nil {
		s.close()
		return nil, err
	}
	return s, nil
}

// jobSetup prepares a machine for the job. Each attempt needs its own, since a guest writes to its disks.
func (l *launch) jobSetup(accel string) (*setup, error) {
	tree, err := readBaseTree(l.base)
	if err != nil {
		return nil, err
	}
	j, err := l.addJob(tree)
	if err != nil {
		return nil, err
	}
	if j.encoded, err = j.Encode(); err != nil {
		return nil, err
	}
	s, err := l.newSetup(accel, tree.Stored(), func(disk io.WriterAt) (*ext2.Writer, error) { return ext2.NewWriter(tree, disk), nil })
	if err != nil {
		return nil, fmt.Errorf("copying files to the guest: %w", err)
	}
	s.job, s.args = j, append(s.args, l.networkArgs(l.Net, l.Publish)...)
	return s, nil
}

// boot starts the job on a kernel that boots for it.
func (l *launch) boot(ctx context.Context, s *setup, limits bootLimits) (*machine, error) {
	s.args = slices.Concat(s.args, l.port.kernelArgs(l.kernel.path), l.userArgs())
	m, err := startMachine(ctx, exec.Command(l.qemu, s.args...), s, l.Console)
	if err != nil {
		return nil, err
	}
	defer m.limit(limits)()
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
	if err := m.guest.Stream(wire.JobPart, bytes.NewReader(m.job.encoded)); err != nil {
		return err
	}
	if err := m.guest.Send(wire.JobPart, nil); err != nil {
		return err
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
		return err
	}
	_, err := m.expect(wire.Started)
	m.started = true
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
