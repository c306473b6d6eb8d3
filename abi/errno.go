package abi

import (
	"errors"
	"io/fs"
	"slices"
	"strconv"
	"syscall"
)

// An Errno is an error number of NetBSD, whatever the host: ENOTEMPTY is 66
// here and 39 in Linux's package syscall.
type Errno int

// A hostErrno pairs two errors of the same name.
type hostErrno struct {
	netbsd Errno
	host   syscall.Errno
}

// Error returns the message that NetBSD's strerror gives.
func (e Errno) Error() string {
	switch {
	case e == 0:
		return "Undefined error: 0"
	case e.Name() == "":
		return "Unknown error: " + strconv.Itoa(int(e))
	}
	return errnos[e].text
}

// Name returns the C name, such as "ENOENT", or "" if e has none.
func (e Errno) Name() string {
	if e < 0 || int(e) >= len(errnos) {
		return ""
	}
	return errnos[e].name
}

// Is lets [errors.Is] match e with [fs.ErrNotExist], [fs.ErrPermission],
// [fs.ErrExist] and [errors.ErrUnsupported] as a [syscall.Errno] would, and
// with the host's syscall.Errno of the same name.
func (e Errno) Is(target error) bool {
	switch target {
	case fs.ErrNotExist:
		return e == ENOENT
	case fs.ErrPermission:
		return e == EPERM || e == EACCES
	case fs.ErrExist:
		return e == EEXIST || e == ENOTEMPTY
	case errors.ErrUnsupported:
		return e == ENOSYS || e == ENOTSUP || e == EOPNOTSUPP
	}
	host, ok := target.(syscall.Errno)
	pair := hostErrno{e, host}
	return ok && (slices.Contains(sharedHostErrnos, pair) || slices.Contains(ownHostErrnos, pair))
}
