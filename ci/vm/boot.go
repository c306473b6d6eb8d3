package vm

import (
	"context"
	"fmt"
	"os"
	"os/exec"
	"time"

	"github.com/nbsysctl/nbsysctl/ci/vm/internal/ext2"
	"github.com/nbsysctl/nbsysctl/ci/vm/internal/wire"
)

// bootLimits are the times from QEMU's start by which the kernel must have printed
// its name (0 for no limit) and the program must run.
type bootLimits struct{ banner, program time.Duration }

// A launch is what every attempt to boot needs.
type launch struct {
	*plan
	qemu, kernel, root string
	job                *ext2.Tree
}

// boot returns a machine in which the program has just started.
func (p *plan) boot(ctx context.Context) (*machine, error) {
	l, err := p.prepare(ctx)
	if err != nil {
		return nil, err
	}
	if p.Accel == autoAccel {
		return l.attemptBest(ctx)
	}
	return l.attempt(ctx, p.Accel, bootLimits{program: p.BootTimeout})
}

// prepare does the quick checks before what may take a download or a compiler.
func (p *plan) prepare(ctx context.Context) (l *launch, err error) {
	l = &launch{plan: p}
	if l.qemu, err = findQEMU(p.port); err != nil {
		return nil, err
	}
	if l.job, err = p.jobTree(); err != nil {
		return nil, fmt.Errorf("copying files to the guest: %w", err)
	}
	if l.kernel, err = p.kernelImage(ctx); err != nil {
		return nil, err
	}
	l.root, err = rootImage(ctx, p.port)
	return l, err
}

func (l *launch) attempt(ctx context.Context, accel string, limits bootLimits) (*machine, error) {
	disks, err := l.openDisks()
	if err != nil {
		closeAll(disks[:])
		return nil, err
	}
	m, err := startMachine(ctx, exec.Command(l.qemu, l.qemuArgs(l.kernel, accel)...), disks, l.Console)
	if err != nil {
		closeAll(disks[:])
		return nil, err
	}
	defer time.AfterFunc(limits.program, func() {
		m.stop(fmt.Errorf("the guest did not boot within %v", limits.program))
	}).Stop()
	defer time.AfterFunc(limits.banner, func() {
		if limits.banner > 0 && !m.console.state().banner {
			m.stop(fmt.Errorf("the kernel printed nothing within %v", limits.banner))
		}
	}).Stop()
	kind, _, err := m.receive()
	if err == nil && kind != wire.Started {
		err = unexpected(kind)
	}
	if err != nil {
		return nil, m.fail(err)
	}
	return m, nil
}

// openDisks returns those that it has opened also beside an error.
func (l *launch) openDisks() (disks [diskCount]*os.File, err error) {
	if disks[rootDisk], err = os.Open(l.root); err != nil {
		return disks, err
	}
	for _, disk := range []int{jobDisk, mailboxDisk} {
		if disks[disk], err = namelessFile(); err != nil {
			return disks, err
		}
	}
	if err := l.job.Write(disks[jobDisk], spareBytes); err != nil {
		return disks, fmt.Errorf("copying files to the guest: %w", err)
	}
	return disks, disks[mailboxDisk].Truncate(wire.MailboxSize)
}

func closeAll(files []*os.File) {
	for _, f := range files {
		f.Close() // harmless if nil
	}
}
