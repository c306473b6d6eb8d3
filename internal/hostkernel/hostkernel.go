// Package hostkernel is the host's kernel as a conformance test needs it:
// callable as any user, and shielded from requests that would harm it.
package hostkernel

import (
	"errors"
	"fmt"
	"os"
	"runtime"
	"sync"

	"github.com/nbsysctl/nbsysctl/abi"
	"github.com/nbsysctl/nbsysctl/internal/guard"
	"github.com/nbsysctl/nbsysctl/unix"
)

// Available returns an error unless the host is NetBSD.
func Available() error {
	if runtime.GOOS != "netbsd" {
		return fmt.Errorf("this is %s, not NetBSD: %w", runtime.GOOS, errors.ErrUnsupported)
	}
	return nil
}

// As returns the host's kernel as the user uid sees it. If that is not the
// effective user, the whole process becomes that user for each call, which
// needs root.
func As(uid uint32) abi.Kernel { return user{uid: uid} }

type user struct {
	unix.Kernel
	uid uint32
}

// identity is held during a call, since all threads share one effective uid.
var identity sync.Mutex

func (u user) Sysctl(r abi.Request) (int, error) {
	identity.Lock()
	defer identity.Unlock()
	self := os.Geteuid()
	if uint32(self) == u.uid {
		return u.Kernel.Sysctl(r)
	}
	// The errors are not wrapped, so that nobody takes them for the kernel's answer.
	if err := seteuid(int(u.uid)); err != nil {
		return r.Capacity(), fmt.Errorf("uid %d cannot call as uid %d: %v", self, u.uid, err)
	}
	n, err := u.Kernel.Sysctl(r)
	if err := seteuid(self); err != nil {
		return n, fmt.Errorf("cannot return to uid %d: %v", self, err)
	}
	return n, err
}

// ErrNotDisposable is the refusal of a request that can change a kernel.
var ErrNotDisposable = errors.New("the request can change the kernel, which is not marked as disposable")

// A Policy says what a kernel may be sent. The zero value allows only reading.
type Policy struct {
	Disposable       bool
	VersionedQueries bool
}

// Check returns the reason why a request may not be sent, or nil.
func (p Policy) Check(port abi.Port, r *abi.Request) error {
	if err := p.guard(nil).Check(port, r); err != nil {
		return err
	}
	if !p.Disposable && guard.Changes(port, r) {
		return ErrNotDisposable
	}
	return nil
}

// Guard returns a kernel that passes on to k only what the policy allows. Its
// refusals are not errnos.
func (p Policy) Guard(k abi.Kernel) abi.Kernel { return guarded{p.guard(k), p} }

func (p Policy) guard(k abi.Kernel) *guard.Kernel {
	return &guard.Kernel{Kernel: k, Exact: true, VersionedQueries: p.VersionedQueries}
}

type guarded struct {
	*guard.Kernel
	policy Policy
}

func (g guarded) Sysctl(r abi.Request) (int, error) {
	if err := g.policy.Check(g.Port(), &r); err != nil {
		return r.Capacity(), err
	}
	return g.Kernel.Sysctl(r)
}
