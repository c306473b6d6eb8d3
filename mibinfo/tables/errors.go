package tables

import (
	"errors"
	"fmt"

	"github.com/nbsysctl/nbsysctl/abi"
	"github.com/nbsysctl/nbsysctl/internal/system"
	"github.com/nbsysctl/nbsysctl/mibinfo"
)

// Failures are a [*mibinfo.Error] that names the node. [errors.Is] tells these
// causes, and the kernel's [abi.Errno]. A malformed reply is [mibinfo.ErrBadReply],
// or a [*mibinfo.TypeError] if its records have the wrong size.
var (
	// ErrNotInRelease means that the kernel lacks the table: it is too old, or
	// was built without it.
	ErrNotInRelease = errors.New("not in this release")

	// ErrProcessGone means that no process has the pid, or only one that is
	// exiting or a zombie, which has nothing left but its row in the process table.
	// It matches ESRCH too.
	ErrProcessGone = errors.New("the process is gone")

	// ErrNoPath means that a living process has no path for its program or its
	// directory. It matches fs.ErrNotExist too.
	ErrNoPath = errors.New("the process has no such path: it is the kernel's own, or the file has been removed")

	// ErrNotResponding means that a file system has not answered for 5 seconds.
	// Until it does, the same call on the same client fails at once.
	ErrNotResponding = system.ErrNotResponding

	// ErrAddressesHidden means that the kernel gives the caller zeros for the
	// addresses that tie a socket to its descriptors. It matches fs.ErrPermission too.
	ErrAddressesHidden = errors.New("the kernel hides its addresses from this user: run as root, or set kern.expose_address to 2")
)

func failure(name string, cause error) error {
	return &mibinfo.Error{Op: "read", Name: name, Err: cause}
}

// refusal explains the errors that mean the same for every table.
func refusal(name string, err error) error {
	if named, ok := errors.AsType[*mibinfo.Error](err); ok {
		err = named.Err
	}
	switch {
	case errors.Is(err, abi.ENOENT), errors.Is(err, abi.EOPNOTSUPP):
		err = fmt.Errorf("%w (%w)", ErrNotInRelease, err)
	case errors.Is(err, abi.ESRCH):
		err = fmt.Errorf("%w (%w)", ErrProcessGone, err)
	}
	return failure(name, err)
}

// callFailure is refusal for a call of [abi.System].
func callFailure(call abi.Call, err error) error {
	if errors.Is(err, abi.ENOSYS) {
		err = fmt.Errorf("%w (%w)", ErrNotInRelease, err)
	}
	return failure(system.Name(call), err)
}

// isUnknownArgument tells whether the kernel has refused a request's arguments,
// as one does that is older than they are. A snapshot without the rows cannot tell.
func isUnknownArgument(err error) bool {
	return errors.Is(err, abi.EINVAL) && !errors.Is(err, mibinfo.ErrLeftOut)
}

func gone(name string) error { return refusal(name, abi.ESRCH) }

func wrongSize(name, want string, size, have int) error {
	return failure(name, &mibinfo.TypeError{Want: fmt.Sprintf(want, size), Have: fmt.Sprintf("%d bytes", have)})
}

func malformed(name, what string) error {
	return failure(name, fmt.Errorf("%w: %s", mibinfo.ErrBadReply, what))
}
