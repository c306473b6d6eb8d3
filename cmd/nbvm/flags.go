package main

import (
	"errors"
	"fmt"
	"io"
	"os"
	"strconv"
	"strings"
	"time"

	"github.com/nbsysctl/nbsysctl/ci/vm"
	"github.com/nbsysctl/nbsysctl/internal/version"
	"github.com/spf13/pflag"
)

const usage = "usage: nbvm [--kernel FILE | --release V] [FLAG...] PROGRAM [ARG...]"

const help = usage + `

Runs a static NetBSD program on a real NetBSD kernel in QEMU.

  GOOS=netbsd go test -exec nbvm ./...
  GOOS=netbsd GOARCH=386 go test -exec 'nbvm --release 9.5 --cpus 2' ./...
  GOOS=netbsd go run -exec nbvm .

Flags:
%s
Environment:
  NBVM_KERNEL, NBVM_RELEASE, NBVM_MIRROR, NBVM_ACCEL
                 defaults for the flags of those names
  NBVM_KERNEL_AMD64, NBVM_KERNEL_386, NBVM_KERNEL_ARM64, NBVM_KERNEL_ARM
                 the kernel for one port, before NBVM_KERNEL
  NBVM_CACHE     where kernels and disks are kept

The exit status is the program's, 128+N after signal N, or 125 if nbvm failed.
`

// options are the flags that are not fields of the VM.
type options struct {
	timeout time.Duration
	print   string // to be shown instead of a run
}

func parseFlags(v *vm.VM, args []string) (opts options, err error) {
	f := pflag.NewFlagSet("nbvm", pflag.ContinueOnError)
	f.SetOutput(io.Discard)
	f.SetInterspersed(false) // what follows the program is the program's
	f.SortFlags = false
	f.StringVar(&v.Kernel, "kernel", "", "boot the kernel in `FILE`, gzipped or not")
	f.StringVar(&v.Release, "release", "", "without a kernel, download release `V` (default 11.0)")
	f.StringVar(&v.Mirror, "mirror", "", "download from these comma-separated `URLS`")
	f.IntVar(&v.CPUs, "cpus", 1, "give the guest `N` processors")
	memory := f.String("memory", "1G", "give the guest `SIZE` of memory, such as 512M or 2G")
	f.IntVar(&v.UID, "uid", 0, "run as user and group `N`, not as root")
	f.StringArrayVar(&v.Files, "file", nil, "copy the file or directory `PATH` in (repeatable)")
	f.StringArrayVar(&v.Outputs, "output", nil, "copy the file or directory `PATH` back (repeatable)")
	f.DurationVar(&opts.timeout, "timeout", 0, "fail if the program runs longer than `TIME`, such as 90s")
	f.DurationVar(&v.BootTimeout, "boot-timeout", 2*time.Minute, "fail if the boot takes longer than `TIME`")
	f.StringVar(&v.Accel, "accel", "", "use accelerator `NAME`: auto (default), kvm, hvf or tcg")
	console := f.Bool("console", false, "show the guest's console on standard error")
	showVersion := f.Bool("version", false, "print the version")
	wantHelp := f.BoolP("help", "h", false, "print this help")

	switch err := f.Parse(args); {
	case err != nil:
		return opts, err
	case *wantHelp:
		return options{print: fmt.Sprintf(help, f.FlagUsages())}, nil
	case *showVersion:
		return options{print: "nbvm " + version.String() + "\n"}, nil
	case f.NArg() == 0:
		return opts, errors.New("no program to run")
	case v.Kernel != "" && v.Release != "":
		return opts, errors.New("give --kernel or --release, not both")
	case v.CPUs < 1:
		return opts, errors.New("--cpus must be at least 1")
	case opts.timeout < 0:
		return opts, errors.New("--timeout is negative")
	}
	if *console {
		v.Console = os.Stderr
	}
	v.Path, v.Args = f.Arg(0), f.Args()[1:]
	v.MemoryMiB, err = parseMemory(*memory)
	return opts, err
}

// parseMemory returns MiB, which is also the unit of a bare number, as in QEMU.
func parseMemory(size string) (int, error) {
	digits := strings.TrimRight(size, "MGmgiBb")
	unit, known := map[string]int{"": 1, "M": 1, "MB": 1, "MIB": 1, "G": 1024, "GB": 1024, "GIB": 1024}[strings.ToUpper(size[len(digits):])]
	n, err := strconv.ParseUint(digits, 10, 20)
	if !known || err != nil || n == 0 {
		return 0, fmt.Errorf("--memory %s: want a size such as 512M or 2G", size)
	}
	return int(n) * unit, nil
}
