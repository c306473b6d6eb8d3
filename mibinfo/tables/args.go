package tables

import (
	"errors"
	"fmt"
	"strings"

	"github.com/nbsysctl/nbsysctl/abi"
	"github.com/nbsysctl/nbsysctl/mibinfo"
)

const argsTable = "kern.proc_args"

// Args returns a process's command line, as the process now keeps it. A System
// process has none.
func Args(c *mibinfo.Client, pid int) ([]string, error) {
	return processStrings(c, pid, abi.KERN_PROC_ARGV)
}

// Environ returns a process's environment, in the form "key=value". That of
// another user's process is for root only.
func Environ(c *mibinfo.Client, pid int) ([]string, error) {
	return processStrings(c, pid, abi.KERN_PROC_ENV)
}

// Executable returns the path of a process's program, or [ErrNoPath]. It needs NetBSD 8.
func Executable(c *mibinfo.Client, pid int) (string, error) {
	return processPath(c, pid, abi.KERN_PROC_PATHNAME)
}

// WorkingDir returns a process's working directory, or [ErrNoPath]. It needs NetBSD 9.
func WorkingDir(c *mibinfo.Client, pid int) (string, error) {
	return processPath(c, pid, abi.KERN_PROC_CWD)
}

func processStrings(c *mibinfo.Client, pid int, kind int32) ([]string, error) {
	var reply string
	err := readProcess(c, argsTable, pid, func() (err error) {
		reply, err = readArgs(c, pidArg(ownOr(c, pid)), kind)
		return err
	})
	if reply == "" {
		return nil, err
	}
	return strings.Split(strings.TrimSuffix(reply, "\x00"), "\x00"), nil
}

func processPath(c *mibinfo.Client, pid int, kind int32) (path string, err error) {
	err = readProcess(c, argsTable, pid, func() error {
		reply, err := readArgs(c, pidOrSelf(pid), kind)
		path, _, _ = strings.Cut(reply, "\x00")
		switch {
		case isUnknownArgument(err), errors.Is(err, abi.EINVAL) && !releaseOf(c).ProcessPaths:
			// A kernel that knows this kind says ESRCH for a missing process.
			return failure(argsTable, fmt.Errorf("%w (%w)", ErrNotInRelease, abi.EINVAL))
		case errors.Is(err, abi.ENOENT):
			if _, missing := c.Stat(argsTable); missing == nil {
				return failure(argsTable, fmt.Errorf("%w (%w)", ErrNoPath, abi.ENOENT))
			}
		}
		return err
	})
	return path, err
}

func readArgs(c *mibinfo.Client, pid, kind int32) (reply string, err error) {
	q := query{mib: []int32{abi.CTL_KERN, abi.KERN_PROC_ARGS, pid, kind}}
	err = q.read(c, argsTable, func(b []byte) error {
		reply = string(b)
		return nil
	})
	return reply, err
}
