// Package vm runs a NetBSD program on a real NetBSD kernel in QEMU, much as
// os/exec runs one on the host. It is the library behind the nbvm command.
//
// The guest is only a kernel and a small init, so it is up in a second or two.
// The host needs QEMU and the go command, which compiles that init once. The
// program must be statically linked, as Go's are without cgo. Its processor
// decides the port: amd64, i386, arm64 or arm.
//
//	v := vm.Command(ctx, "./hello", "world") // built with GOOS=netbsd
//	v.Stdout, v.Stderr = os.Stdout, os.Stderr
//	err := v.Run()
//
// Files have the same paths in the guest as on the host, but are copies. The
// guest gets the working directory, empty, and every testdata folder from there
// up to the module's root. A test binary also gets go.mod and the files of its
// package's directory, and the profiles and coverage data that its flags name
// come back. [VM.Files] and [VM.Outputs] add to both.
//
// The program finds NBVM=1 in its environment, which tells it that the kernel
// is disposable. The guest has a loopback interface and no other network.
//
// Kernels, boot images and root disks are kept in $NBVM_CACHE, or else in the
// folder nbvm of [os.UserCacheDir]. The host must be a Unix system.
package vm

import (
	"context"
	"errors"
	"fmt"
	"io"
	"os"
	"time"
)

// A VM is one run of one program in a machine of its own. Make it with
// [Command], and set its fields before [VM.Start] or [VM.Run].
type VM struct {
	// Path is the program on the host. A name without a slash is looked for
	// in the current directory, in $PATH, and where "GOOS=netbsd go install"
	// puts programs.
	Path string

	// Args are the arguments, without the program's name.
	Args []string

	// Env is the environment; nil means this process's. TMPDIR and GOTMPDIR
	// are left out, and PWD and NBVM are set.
	Env []string

	// Dir is the working directory; empty means this process's.
	Dir string

	// Stdin, Stdout and Stderr are the program's streams; nil is as the null
	// device. If Stdout and Stderr are the same writer or the same open file,
	// the program gets one pipe for both, so that their order is kept.
	// Stdin is read ahead of the program, and Wait does not wait for a read.
	Stdin          io.Reader
	Stdout, Stderr io.Writer

	// Files are more files and directories to copy into the guest.
	// Outputs are those to copy back when the program has ended; one that
	// ends in a slash or is a directory on the host stands for all regular
	// files below it. Nothing else on the host is written. Relative paths
	// start at Dir.
	Files, Outputs []string

	// Kernel is the kernel's file, gzipped or not. The default is
	// $NBVM_KERNEL_AMD64 (or _386, _ARM64, _ARM, by the program's GOARCH),
	// then $NBVM_KERNEL, and then to download Release.
	Kernel string

	// Release is the NetBSD release to download if no kernel is given.
	// The default is $NBVM_RELEASE, then 11.0.
	Release string

	// Mirror is a comma-separated list of the URLs that hold the NetBSD-V
	// directories, tried in order. The default is $NBVM_MIRROR, then NetBSD's
	// own mirror and its archive.
	Mirror string

	// Accel is QEMU's accelerator: kvm, hvf, or tcg for software. The default
	// is $NBVM_ACCEL, then auto: the host's if the guest boots with it, and
	// software if not.
	Accel string

	CPUs      int // the default is 1
	MemoryMiB int // the default is 1024; the guest has no swap
	UID       int // the program's user and group; the default is root

	// BootTimeout limits the time from QEMU's start to the program's.
	// The default is two minutes.
	BootTimeout time.Duration

	// Console, if set, receives the kernel's and QEMU's messages.
	// Log, if set, receives notices and the progress of a download.
	Console, Log io.Writer

	ctx     context.Context
	session *session
}

// Command returns a VM that will run the program. If ctx ends first, the
// machine is stopped at once.
func Command(ctx context.Context, program string, args ...string) *VM {
	return &VM{Path: program, Args: args, ctx: ctx}
}

// Run starts the program and waits for it. See [VM.Wait] for its errors.
func (v *VM) Run() error {
	if err := v.Start(); err != nil {
		return err
	}
	return v.Wait()
}

// Start boots the machine, and returns once the program runs.
func (v *VM) Start() error {
	if v.session != nil {
		return errors.New("the VM was started already")
	}
	ctx := v.ctx
	if ctx == nil {
		ctx = context.Background()
	}
	p, err := newPlan(v)
	if err != nil {
		return err
	}
	m, err := p.boot(ctx)
	if err != nil {
		return err
	}
	v.session = startSession(m, p)
	return nil
}

var errNotStarted = errors.New("the VM was not started")

// Wait waits until the program has ended, its output and files have arrived,
// and the machine is gone. The error is an [*ExitError] if the program failed.
// Any other is a failure of the machine, and quotes the console's last lines.
func (v *VM) Wait() error {
	if v.session == nil {
		return errNotStarted
	}
	return v.session.wait()
}

// Signal sends the program SIGHUP, SIGINT, SIGQUIT, SIGABRT, SIGKILL, SIGALRM
// or SIGTERM. It may be called while another goroutine waits.
func (v *VM) Signal(sig os.Signal) error {
	if v.session == nil {
		return errNotStarted
	}
	return v.session.signal(sig)
}

// An ExitError says that the program ran, and failed.
type ExitError struct {
	// Code is the exit status as a shell gives it: 128+Signal after a signal.
	Code int

	// Signal is NetBSD's number of the signal that killed the program, or 0.
	Signal int

	outOfMemory bool
}

func (e *ExitError) Error() string {
	switch {
	case e.outOfMemory:
		return fmt.Sprintf("killed by signal %d: the guest ran out of memory", e.Signal)
	case e.Signal != 0:
		return fmt.Sprintf("killed by signal %d", e.Signal)
	}
	return fmt.Sprintf("exit status %d", e.Code)
}
