package conform

import (
	"errors"
	"fmt"
	"os"

	"github.com/nbsysctl/nbsysctl/abi"
	"github.com/nbsysctl/nbsysctl/compat"
	"github.com/nbsysctl/nbsysctl/internal/hostkernel"
)

// otherUID stands for Target.User in traces. The rules tell only root from the rest.
const otherUID = 1000

// A Target is a kernel under test.
type Target struct {
	// Root and User are the same kernel, as root and as any other user see it.
	// One of them may be nil, and then what needs it is skipped.
	Root, User abi.Kernel

	// Disposable allows requests that can change the kernel. A faulty kernel
	// may not survive them.
	Disposable bool

	// VersionedQueries allows a QUERY with a non-zero version, which can panic
	// a kernel that was built with DIAGNOSTIC.
	VersionedQueries bool
}

// Host returns the host's kernel, which is not Disposable until you say so. Off
// NetBSD the error matches [errors.ErrUnsupported].
//
// In a process of root's, each call to User changes the effective uid of the
// whole process while it lasts. In any other process Root is nil.
func Host() (Target, error) {
	if err := hostkernel.Available(); err != nil {
		return Target{}, err
	}
	if uid := os.Geteuid(); uid != 0 {
		return Target{User: hostkernel.As(uint32(uid))}, nil
	}
	return Target{Root: hostkernel.As(0), User: hostkernel.As(otherUID)}, nil
}

// Emulated returns an emulator as a target to which anything may be sent.
func Emulated(k *compat.Kernel) Target {
	return Target{Root: k, User: k.As(compat.Caller{UID: otherUID}), Disposable: true, VersionedQueries: true}
}

func (t Target) policy() hostkernel.Policy {
	return hostkernel.Policy{Disposable: t.Disposable, VersionedQueries: t.VersionedQueries}
}

// guarded returns the target behind its policy, so that no mistake in a check
// can send what the target does not allow.
func (t Target) guarded() (Target, abi.Port, error) {
	var port abi.Port
	for _, k := range []*abi.Kernel{&t.Root, &t.User} {
		if *k == nil {
			continue
		}
		if port != 0 && port != (*k).Port() {
			return t, 0, fmt.Errorf("the target's Root is for %v, its User for %v", port, (*k).Port())
		}
		if port = (*k).Port(); !port.Valid() {
			return t, 0, fmt.Errorf("the target's port, %v, is not valid", port)
		}
		*k = t.policy().Guard(*k)
	}
	if port == 0 {
		return t, 0, errors.New("the target has no kernel")
	}
	return t, port, nil
}

// unchangeable returns why no node can be made in the target, or nil.
func (t Target) unchangeable() error {
	switch {
	case !t.Disposable:
		return hostkernel.ErrNotDisposable
	case t.Root == nil || t.User == nil:
		return errors.New("it takes root and another user")
	}
	return nil
}

// securelevel returns the kernel's securelevel, or 0 if it does not tell.
func securelevel(k abi.Kernel) int32 {
	b := make([]byte, abi.CTLTYPE_INT.Size())
	if _, err := k.Sysctl(abi.Request{MIB: []int32{abi.CTL_KERN, abi.KERN_SECURELVL}, Old: b}); err != nil {
		return 0
	}
	return int32(k.Port().ByteOrder().Uint32(b))
}
