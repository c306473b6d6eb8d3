package main

import (
	"cmp"
	"errors"
	"fmt"
	"io"
	"math"
	"os"
	"strconv"
	"strings"
	"time"

	"github.com/mattn/go-shellwords"
	"github.com/nbsysctl/nbsysctl/ci/vm"
	"github.com/nbsysctl/nbsysctl/internal/version"
	"github.com/spf13/pflag"
)

const usage = "usage: nbvm [--kernel FILE | --release V] [FLAG...] PROGRAM [ARG...]"

const help = usage + `

Runs a NetBSD program on a real NetBSD kernel in QEMU.

  GOOS=netbsd go test -exec nbvm ./...
  GOOS=netbsd GOARCH=386 go test -exec 'nbvm --release 9 --cpus 2' ./...
  GOOS=netbsd go run -exec nbvm .
  nbvm --sets base,etc sh

Flags:
%s
Environment:
  NBVM_FLAGS     flags that come before the command line's; quote as in a shell,
                 but no $VARIABLE is expanded
  NBVM_KERNEL, NBVM_RELEASE, NBVM_MIRROR, NBVM_ACCEL
                 defaults for the flags of those names
  NBVM_KERNEL_AMD64, NBVM_KERNEL_386, NBVM_KERNEL_ARM64, NBVM_KERNEL_ARM
                 the kernel for one port, before NBVM_KERNEL
  NBVM_CACHE     where downloads, disks and saved guests are kept

The exit status is the program's, 128+N after signal N, or 125 if nbvm failed.
`

const defaultGDBPort = "1234"

// options are the flags that are not fields of the VM as they stand.
type options struct {
	print        string // to be shown instead of a run
	tty          bool   // give the program a terminal if nbvm has one
	memory, disk string
	puts         []string
	publish      []string

	console, version, help bool
}

func defineFlags(v *vm.VM, o *options) *pflag.FlagSet {
	f := pflag.NewFlagSet("nbvm", pflag.ContinueOnError)
	f.SetOutput(io.Discard)
	f.SetInterspersed(false) // what follows the program is the program's
	f.SortFlags = false
	f.StringVar(&v.Kernel, "kernel", "", "boot the kernel in `FILE`, gzipped or not")
	f.StringVar(&v.Release, "release", "", "download the kernel and sets of release `V`, such as 10.1; a major number means its newest (default 11)")
	f.StringVar(&v.Mirror, "mirror", "", "download from these comma-separated `URLS`")
	f.StringSliceVar(&v.Sets, "sets", nil, "give the guest the release's sets of these `NAMES`, such as base,etc (repeatable)")
	f.StringVar(&v.Root, "root", "", "give the guest the userland in `DIR|TARBALL`")
	f.BoolVar(&v.Go, "go", false, "give the guest the go command and GOROOT")
	f.IntVar(&v.CPUs, "cpus", 1, "give the guest `N` processors")
	f.StringVar(&o.memory, "memory", "1G", "give the guest `SIZE` of memory, such as 512M or 2G")
	f.StringVar(&o.disk, "disk", "16G", "give the guest a disk of `SIZE`")
	f.IntVar(&v.UID, "uid", 0, "run as user and group `N`, not as root")
	f.StringArrayVar(&v.SetEnv, "env", nil, "set a variable for the program, as `NAME=VALUE` (repeatable)")
	f.StringArrayVar(&v.Sysctls, "sysctl", nil, "set a node of the kernel first, as `NAME=VALUE` (repeatable)")
	f.StringArrayVar(&v.Files, "file", nil, "copy the file or directory `PATH` in (repeatable)")
	f.StringArrayVar(&o.puts, "put", nil, "copy a file or directory in, as `SRC:DST` (repeatable)")
	f.BoolVar(&v.Module, "module", false, "copy the whole Go module in")
	f.StringArrayVar(&v.Outputs, "output", nil, "copy `PATH` in, and what the program changes there back (repeatable)")
	f.BoolVar(&v.Net, "net", false, "let the guest reach the host's network")
	f.StringSliceVar(&o.publish, "publish", nil, "forward a TCP port of 127.0.0.1 to the guest, as `HOST[:GUEST]` (repeatable)")
	f.BoolVar(&o.tty, "tty", false, "pass nbvm's terminal on (the default with --sets or --root)")
	f.DurationVar(&v.Timeout, "timeout", 0, "fail if the program runs longer than `TIME`, such as 90s")
	f.DurationVar(&v.BootTimeout, "boot-timeout", 2*time.Minute, "fail if the boot takes longer than `TIME`")
	f.BoolVar(&v.Fresh, "fresh", false, "boot, and do not resume a saved guest")
	f.StringVar(&v.Accel, "accel", "", "use accelerator `NAME`: auto (default), kvm, hvf, or tcg for software")
	f.BoolVar(&o.console, "console", false, "show the guest's console on standard error")
	f.StringArrayVar(&v.QEMUArgs, "qemu-arg", nil, "pass `ARG` on to QEMU (repeatable; implies --fresh)")
	f.IntVar(&v.GDBPort, "gdb", 0, "open QEMU's GDB stub on `PORT` of 127.0.0.1; implies --fresh, and by default tcg and no boot timeout")
	f.Lookup("gdb").NoOptDefVal = defaultGDBPort
	f.BoolVar(&o.version, "version", false, "print the version")
	f.BoolVarP(&o.help, "help", "h", false, "print this help")
	return f
}

// parseFlags takes the flags in preset, and then the command line.
func parseFlags(v *vm.VM, preset string, args []string) (opts options, err error) {
	f := defineFlags(v, &opts)
	if err := parsePreset(f, preset); err != nil {
		return opts, fmt.Errorf("NBVM_FLAGS: %w", err)
	}
	presetKernel, presetRelease := v.Kernel, v.Release
	v.Kernel, v.Release = "", ""
	switch err := parse(f, args); {
	case err != nil:
		return opts, err
	case opts.help:
		return options{print: fmt.Sprintf(help, f.FlagUsages())}, nil
	case opts.version:
		return options{print: "nbvm " + version.String() + "\n"}, nil
	case f.NArg() == 0:
		return opts, errors.New("no program to run")
	case v.CPUs < 1:
		return opts, errors.New("--cpus must be at least 1")
	case v.Timeout < 0:
		return opts, errors.New("--timeout is negative")
	case f.Changed("gdb") && v.GDBPort == 0:
		return opts, errors.New("--gdb: 0 is no port")
	}
	// Without sets both choose the kernel, so either on the command line overrides both presets.
	if len(v.Sets) > 0 || v.Kernel+v.Release == "" {
		v.Kernel, v.Release = cmp.Or(v.Kernel, presetKernel), cmp.Or(v.Release, presetRelease)
	}
	if v.Kernel != "" && v.Release != "" && len(v.Sets) == 0 {
		return opts, errors.New("give --kernel or --release, not both")
	}
	if !f.Changed("tty") {
		opts.tty = len(v.Sets) > 0 || v.Root != ""
	}
	if v.GDBPort != 0 && !f.Changed("boot-timeout") {
		v.BootTimeout = math.MaxInt64 // the guest may stand at a breakpoint
	}
	v.Path, v.Args = f.Arg(0), f.Args()[1:]
	return opts, opts.apply(v)
}

// parse also takes "--gdb PORT", which pflag does not where the value is optional.
func parse(f *pflag.FlagSet, args []string) error {
	err := f.Parse(args)
	if taken := len(args) - f.NArg(); err == nil && taken > 0 && args[taken-1] == "--gdb" {
		if _, err := strconv.Atoi(f.Arg(0)); err == nil {
			return parse(f, append([]string{"--gdb=" + f.Arg(0)}, f.Args()[1:]...))
		}
	}
	return err
}

func parsePreset(f *pflag.FlagSet, preset string) error {
	parser := shellwords.NewParser()
	args, err := parser.Parse(preset)
	switch {
	case err != nil:
		return errors.New("a quote is not closed, or a parenthesis is not quoted")
	case parser.Position >= 0:
		return errors.New("the characters ; & | < and > must be quoted")
	case len(args) == 0:
		return nil
	}
	if err = parse(f, args); err == nil && f.NArg() > 0 {
		err = fmt.Errorf("%+q is not a flag", f.Arg(0))
	}
	return err
}

// apply gives the VM the options that have a syntax of their own.
func (o *options) apply(v *vm.VM) (err error) {
	if o.console {
		v.Console = os.Stderr
	}
	for i, set := range v.Sets {
		v.Sets[i] = strings.TrimSpace(set)
	}
	v.Kernel, v.Root = expandHome(v.Kernel), expandHome(v.Root)
	for _, names := range [][]string{v.Files, v.Outputs} {
		for i, name := range names {
			names[i] = expandHome(name)
		}
	}
	for _, put := range o.puts {
		// Either path may hold a colon, but hardly one before a slash.
		i := strings.Index(put, ":/")
		if i < 0 {
			i = strings.LastIndex(put, ":")
		}
		if i <= 0 || i == len(put)-1 {
			return fmt.Errorf("--put %s: want SRC:DST, such as app.conf:/etc/app.conf", put)
		}
		v.Puts = append(v.Puts, vm.Put{Source: expandHome(put[:i]), Target: expandHome(put[i+1:])})
	}
	for _, ports := range o.publish {
		host, guest, both := strings.Cut(strings.TrimPrefix(ports, "127.0.0.1:"), ":")
		if !both {
			guest = host
		}
		from, errFrom := strconv.Atoi(host)
		to, errTo := strconv.Atoi(guest)
		if errFrom != nil || errTo != nil {
			return fmt.Errorf("--publish %s: want a port of 127.0.0.1 and perhaps the guest's, such as 8080 or 8080:80", ports)
		}
		v.Publish = append(v.Publish, vm.Forward{Host: from, Guest: to})
	}
	if v.MemoryMiB, err = parseSize("--memory", o.memory); err == nil {
		v.DiskMiB, err = parseSize("--disk", o.disk)
	}
	return err
}

// expandHome does what a shell does to a leading "~". None sees NBVM_FLAGS or the flags in go test -exec.
func expandHome(name string) string {
	if home, err := os.UserHomeDir(); err == nil && strings.HasPrefix(name+"/", "~/") {
		return home + name[1:]
	}
	return name
}

// parseSize returns MiB, which is also the unit of a bare number, as in QEMU.
func parseSize(flag, size string) (int, error) {
	digits := strings.TrimRight(size, "MGTmgtiBb")
	suffix := strings.ToUpper(size[len(digits):])
	shift, known := map[string]int{"": 0, "M": 0, "MB": 0, "MIB": 0, "G": 10, "GB": 10, "GIB": 10, "T": 20, "TB": 20, "TIB": 20}[suffix]
	n, err := strconv.ParseUint(digits, 10, 30-shift)
	if !known || err != nil || n == 0 {
		return 0, fmt.Errorf("%s %s: want a size such as 512M or 2G", flag, size)
	}
	return int(n) << shift, nil
}
