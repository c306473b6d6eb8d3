// Package vm runs a NetBSD program on a real NetBSD kernel in QEMU, much as
// os/exec runs one on the host. It is the library behind the nbvm command.
//
// The guest is a kernel and a small init. It is booted once and saved, and each
// run resumes a copy. The host needs QEMU and the go command, which compiles that
// init once. The program's processor decides the port: amd64, i386, arm64 or arm.
// It must be statically linked, as Go's are without cgo, unless [VM.Sets] or
// [VM.Root] gives the guest a userland.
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
// is disposable. The guest has a loopback interface, and another that leads
// nowhere without [VM.Net] or [VM.Publish].
//
// Downloads, disk images and saved guests are kept in $NBVM_CACHE, or else in the
// folder nbvm of [os.UserCacheDir]. The host must be a Unix system.
package vm

import (
	"context"
	"errors"
	"fmt"
	"io"
	"os"
	"time"

	"github.com/nbsysctl/nbsysctl/ci/vm/internal/wire"
)

// A VM is one run of one program in a machine of its own. Make it with
// [Command], and set its fields before [VM.Start] or [VM.Run].
type VM struct {
	// Path is the program on the host. A name without a slash is looked for
	// in the current directory, in $PATH, and where "GOOS=netbsd go install"
	// puts programs. Failing that, it may be a program of the guest's userland.
	Path string

	// Args are the arguments, without the program's name.
	Args []string

	// Env is the environment; nil means this process's. TMPDIR and GOTMPDIR
	// are left out, and PWD and NBVM are set.
	Env []string

	// SetEnv are entries NAME=VALUE that override all of that.
	SetEnv []string

	// Sysctls are settings NAME=VALUE, made in this order before the program starts.
	Sysctls []string

	// Dir is the working directory; empty means this process's.
	Dir string

	// Stdin, Stdout and Stderr are the program's streams; nil is as the null
	// device. If Stdout and Stderr are the same writer or the same open file,
	// the program gets one pipe for both, so that their order is kept.
	// Stdin is read ahead of the program, and Wait does not wait for a read.
	Stdin          io.Reader
	Stdout, Stderr io.Writer

	// Terminal, if set, makes the program's input and output a pseudo-terminal
	// of that size, and its error output too if Stderr is the same as Stdout.
	Terminal *WindowSize

	// Files are more files and directories to copy into the guest.
	// Outputs are copied in as far as the host has them, and back when the program
	// has ended. Of a directory, the regular files come back that the program made
	// or changed. One that ends in a slash is made in the guest beforehand. Nothing
	// else on the host is written, and no file is replaced that the guest has not
	// seen. Relative paths start at Dir.
	Files, Outputs []string

	// Puts are files and directories to copy to other paths than the host's.
	Puts []Put

	// Module says to copy in the whole module that Dir is in.
	Module bool

	// Sets are sets of Release to download and unpack, such as "base" and "etc".
	// Root is a directory or tarball to unpack after them. The program sees the
	// result as its root directory, and what it changes there is thrown away.
	Sets []string
	Root string

	// Go gives the guest the host's GOROOT, with the go command and its tools
	// built for NetBSD. The first run takes minutes to build them.
	Go bool

	// Net gives the guest QEMU's user network, through which it reaches all that
	// the host does. Publish forwards ports to the guest, with or without Net.
	Net     bool
	Publish []Forward

	// Kernel is the kernel's file, gzipped or not. The default is
	// $NBVM_KERNEL_AMD64 (or _386, _ARM64, _ARM, by the program's GOARCH),
	// then $NBVM_KERNEL, and then to download Release.
	Kernel string

	// Release is the NetBSD release of Sets, and of the kernel if none is given.
	// The default is $NBVM_RELEASE, then 11. A major number stands for the newest of
	// that line that the mirror has when it is first asked.
	Release string

	// Mirror is a comma-separated list of the URLs that hold the NetBSD-V
	// directories, tried in order. The default is $NBVM_MIRROR, then NetBSD's
	// own mirrors and its archive.
	Mirror string

	// Accel is QEMU's accelerator: kvm, hvf, or tcg for software. The default
	// is $NBVM_ACCEL, then auto: the host's if the guest boots with it, and
	// software if not.
	Accel string

	CPUs      int // the default is 1
	MemoryMiB int // the default is 1024; the guest has no swap
	DiskMiB   int // the size of the root disk; the default is 16 GiB
	UID       int // the program's user and group; the default is root

	// BootTimeout limits the time from QEMU's start to the program's.
	// The default is two minutes.
	BootTimeout time.Duration

	// Timeout, if positive, limits the time from the program's start to its end.
	// When it is up, the program is interrupted by SIGQUIT, at which a Go program
	// prints its goroutines. Copying files back does not count.
	Timeout time.Duration

	// Fresh says to boot, and neither to use a saved guest nor to save one.
	// QEMUArgs and GDBPort imply it.
	Fresh bool

	// QEMUArgs are appended to QEMU's arguments.
	QEMUArgs []string

	// GDBPort, if set, is the port of 127.0.0.1 on which QEMU's GDB stub listens.
	GDBPort int

	// Console, if set, receives the kernel's and QEMU's messages.
	// Log, if set, receives notices.
	// Progress receives the progress of long work; the default is Log.
	Console, Log, Progress io.Writer

	ctx     context.Context
	session *session
}

// A Put copies the host's Source to Target in the guest. A directory's content
// is merged with what is there. A file replaces a file, or goes into a directory.
type Put struct{ Source, Target string }

// A Forward leads a TCP port of the host's 127.0.0.1 to a port of the guest's
// own address, 10.0.2.15.
type Forward struct{ Host, Guest int }

// A WindowSize is the size of a terminal, in characters.
type WindowSize struct{ Rows, Cols int }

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
	p, err := newPlan(ctx, v)
	if err != nil {
		return err
	}
	m, err := p.launch(ctx)
	if err != nil {
		return err
	}
	v.session = startSession(m, p)
	return nil
}

var errNotStarted = errors.New("the VM was not started")

// Wait waits until the program has ended, its output and files have arrived,
// and the machine is gone. The error is an [*ExitError] if the program failed.
// Any other is a failure of the run. If the machine is at fault, it quotes the
// console's last lines.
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

// Interrupt is Signal for a program that is to end. If it has not after 5 s, it is
// killed, and if that fails, the machine is stopped. Interrupt returns when either
// has ended. The program's files still come back, for which Wait waits.
func (v *VM) Interrupt(sig os.Signal) error {
	if v.session == nil {
		return errNotStarted
	}
	v.session.interrupt(sig, fmt.Errorf("the program did not end at the signal %q", sig))
	return nil
}

// Resize changes the size of the program's terminal, if it has one.
func (v *VM) Resize(size WindowSize) error {
	if v.session == nil {
		return errNotStarted
	}
	return v.session.send(wire.Resize, wire.Numbers(int64(size.Rows), int64(size.Cols)))
}

// An ExitError says that the program ran, and failed.
type ExitError struct {
	// Code is the exit status as a shell gives it: 128+Signal after a signal.
	Code int

	// Signal is NetBSD's number of the signal that killed the program, or 0.
	Signal int

	// Syscall names the system call for which the program got SIGSYS, such as
	// "wait6 (481)". Go catches that signal, and exits with status 2.
	Syscall string

	outOfMemory bool
}

func (e *ExitError) Error() string {
	switch {
	case e.Syscall != "":
		return fmt.Sprintf("SIGSYS: this kernel lacks the system call %s", e.Syscall)
	case e.Signal == sigSys:
		return fmt.Sprintf("killed by signal %d, SIGSYS, which a second run without input did not trace to a system call", e.Signal)
	case e.outOfMemory:
		return fmt.Sprintf("killed by signal %d: the guest ran out of memory", e.Signal)
	case e.Signal != 0:
		return fmt.Sprintf("killed by signal %d", e.Signal)
	}
	return fmt.Sprintf("exit status %d", e.Code)
}
