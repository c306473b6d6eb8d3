// Package health finds out whether the NetBSD machine that it runs on still works:
// whether root and another user can start programs, and use files, pipes,
// terminals and sockets.
//
// The probes run in a new process of the calling program, which must call [Main]
// before it does anything else.
package health

import (
	"bytes"
	"context"
	"errors"
	"fmt"
	"os"
	"os/exec"
	"time"
)

// roleVariable tells a new process of this program what it is for.
const roleVariable = "NBSYSCTL_HEALTH"

const (
	probeRole = "probe"
	exitRole  = "exit"
)

// patience is how long one probe waits for an answer over loopback.
const patience = 4 * time.Second

// Main returns at once, unless this process was started by [Check].
func Main() {
	switch os.Getenv(roleVariable) {
	case exitRole:
		os.Exit(0)
	case probeRole:
		if err := probeAll(); err != nil {
			fmt.Print(err)
		}
		os.Exit(0)
	}
}

// Check returns the first thing that no longer works, in words such as "root
// cannot use TCP: no buffer space available", or nil. It needs root.
func Check() error {
	ctx, cancel := context.WithTimeout(context.Background(), 6*patience)
	defer cancel()
	failure, err := self(ctx, probeRole).Output()
	switch {
	case ctx.Err() != nil:
		return errors.New("a new program hangs")
	case err != nil:
		return fmt.Errorf("root cannot run a program: %w", innermost(err))
	case len(failure) > 0:
		return errors.New(string(bytes.TrimSpace(failure)))
	}
	return nil
}

func self(ctx context.Context, role string) *exec.Cmd {
	program, err := os.Executable()
	if err != nil {
		program = os.Args[0]
	}
	cmd := exec.CommandContext(ctx, program)
	cmd.Env = []string{roleVariable + "=" + role, "GOMAXPROCS=1"}
	return cmd
}

// innermost drops the paths and ports that wrap an error, and differ between runs.
func innermost(err error) error {
	for errors.Unwrap(err) != nil {
		err = errors.Unwrap(err)
	}
	return err
}
