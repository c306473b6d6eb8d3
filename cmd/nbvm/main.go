// Nbvm runs a NetBSD program on a real NetBSD kernel in QEMU, as if it ran here.
//
//	GOOS=netbsd go test -exec nbvm ./...
//	GOOS=netbsd go run -exec nbvm .
//	nbvm [--kernel FILE | --release V] PROGRAM [ARG...]
//
// It needs only Go and QEMU. Its exit status is the program's, or 125 if the
// machine failed. Run "nbvm --help" for the flags.
package main

import (
	"context"
	"errors"
	"fmt"
	"os"
	"strings"
	"syscall"

	"github.com/nbsysctl/nbsysctl/ci/vm"
)

// harnessFailure is the status for any failure but the program's, as in env(1).
const harnessFailure = 125

func main() { os.Exit(run(os.Args[1:])) }

func run(args []string) int {
	ctx, stop := context.WithCancelCause(context.Background())
	defer stop(nil)
	v := vm.Command(ctx, "")
	v.Stdin, v.Stdout, v.Stderr, v.Log = os.Stdin, os.Stdout, os.Stderr, os.Stderr
	opts, err := parseFlags(v, os.Getenv("NBVM_FLAGS"), args)
	if err != nil {
		fmt.Fprintf(os.Stderr, "nbvm: %v\n%s\nRun \"nbvm --help\" for more.\n", err, usage)
		return harnessFailure
	}
	if opts.print != "" {
		fmt.Print(opts.print)
		return 0
	}
	// go test holds a package's output back until its end.
	if strings.HasSuffix(v.Path, ".test") {
		if tty, err := os.OpenFile("/dev/tty", os.O_WRONLY, 0); err == nil {
			defer tty.Close()
			v.Progress = tty
		}
	}
	var t *terminal
	if opts.tty {
		t = passTerminal(v)
	}
	return status(supervise(v, t, stop))
}

// status reports err, unless it is the program's own business.
func status(err error) int {
	if err == nil {
		return 0
	}
	if sig, ok := errors.AsType[interrupt](err); ok {
		if err != error(sig) { // more has gone wrong than the user knows
			fmt.Fprintln(os.Stderr, "nbvm:", err)
		}
		return 128 + int(sig)
	}
	if errors.Is(err, syscall.EPIPE) { // the reader has seen enough, as head does
		return 128 + int(syscall.SIGPIPE)
	}
	exit, ok := errors.AsType[*vm.ExitError](err)
	if !ok || exit.Signal != 0 || exit.Syscall != "" {
		fmt.Fprintln(os.Stderr, "nbvm:", err)
	}
	if !ok {
		return harnessFailure
	}
	return exit.Code
}
