package compat

import "github.com/nbsysctl/nbsysctl/abi"

// A Caller says who makes a request. The zero value is a process of root's.
type Caller struct {
	// UID is the effective user id.
	UID uint32

	// PID is the process id; 0 is some process other than init. Only init,
	// which is 1, may lower the securelevel.
	PID int32

	// InKernel is a caller without a process. It passes every privilege check,
	// and a request's Data is kernel memory.
	InKernel bool

	// Emulation, if not nil, is the binary emulation that the process runs under.
	Emulation *Emulation
}

func (c *Caller) privileged() bool { return c.InKernel || c.UID == 0 }

// As returns the kernel as the given caller sees it.
func (k *Kernel) As(caller Caller) abi.Kernel { return &view{k, caller} }

type view struct {
	k      *Kernel
	caller Caller
}

func (v *view) Port() abi.Port {
	if e := v.caller.Emulation; e != nil && e.Port.Valid() {
		return e.Port
	}
	return v.k.port
}

func (v *view) Sysctl(r abi.Request) (int, error) {
	c := Call{Request: r, Caller: v.caller, k: v.k}
	return c.syscall()
}

// CallerPID returns the pid of the process in kern.proc2 that the kernel's own
// calls come from, or -1 if there is none. The kernels of [Kernel.As] have this
// method too. It is what tables.Self stands for.
func (k *Kernel) CallerPID() int { return (&view{k: k}).CallerPID() }

func (v *view) CallerPID() int {
	if pid, ok := v.k.PID(v.caller); ok {
		return int(pid)
	}
	return -1
}

// mayChangeTree is the privilege check of create, destroy and describe.
func (c *Call) mayChangeTree() bool {
	return c.Caller.InKernel || c.Caller.UID == 0 && c.k.securelevel <= 0 && !c.k.opts.DisallowCreate
}

// mayChangeChildren adds that a process needs a writable parent.
func (c *Call) mayChangeChildren() bool {
	return c.mayChangeTree() && (c.Caller.InKernel || c.Node.writable())
}
