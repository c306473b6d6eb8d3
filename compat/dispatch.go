package compat

import "github.com/nbsysctl/nbsysctl/abi"

// syscall is the system call's entry: it checks the name's length.
func (c *Call) syscall() (int, error) {
	if len(c.MIB) == 0 || len(c.MIB) > abi.CTL_MAXNAME {
		return c.Capacity(), abi.EINVAL
	}
	return c.request(nil)
}

// OldSysctl is old_sysctl(9): the system call for code that is already inside
// the kernel, without the limits on the name's length.
func (k *Kernel) OldSysctl(caller Caller, r abi.Request) (int, error) {
	return k.Dispatch(caller, nil, r)
}

// Dispatch answers a request whose MIB starts at the node from, which may be in
// a private tree. nil is the main root.
func (k *Kernel) Dispatch(caller Caller, from *Node, r abi.Request) (int, error) {
	c := Call{Request: r, Caller: caller, k: k}
	return c.request(from)
}

func (c *Call) request(from *Node) (int, error) {
	capacity, wanted := c.Capacity(), c.Old != nil
	if wanted {
		c.Old = c.Old[:capacity]
	}
	c.Len = capacity
	err := c.Dispatch(from, c.MIB)
	if err == nil && wanted && c.Len > capacity {
		// Kernel quirk: whatever the request changed stays changed.
		err = abi.ENOMEM
	}
	if c.NoLen {
		return 0, err
	}
	return c.Len, err
}

// Dispatch carries the call on with another name, which starts at the node
// from; nil is the main root. It moves Node and Args to where that name stops.
func (c *Call) Dispatch(from *Node, name []int32) error {
	c.Args = name
	handler, err := c.route(from)
	if handler == nil {
		return err
	}
	return c.run(handler)
}

// route answers the call under the lock, or returns the handler that has to.
func (c *Call) route(from *Node) (Handler, error) {
	defer c.unlock(c.lock())
	if from == nil {
		from = c.rootFor(c.Args)
	}
	from, err := c.k.own(from)
	if err != nil {
		return nil, err
	}
	node, used, errno := locate(from, c.Args, c.Caller.privileged())
	c.Node, c.Args = node, c.Args[used:]
	switch {
	case errno == abi.EPERM:
		return nil, errno
	case node.handler != nil:
		return node.handler, nil
	case node.scripted():
		if answered, err := c.playScript(); answered {
			return nil, err
		}
	}
	switch {
	case errno == 0:
		return nil, c.lookup()
	case errno == abi.ENOENT && len(c.Args) == 1 && c.Args[0] < 0:
		return c.operate()
	}
	return nil, errno
}

func (c *Call) operate() (Handler, error) {
	switch c.Args[0] {
	case abi.CTL_QUERY:
		return nil, c.query()
	case abi.CTL_CREATE, abi.CTL_CREATESYM:
		return nil, c.create()
	case abi.CTL_DESTROY:
		return nil, c.destroy()
	case abi.CTL_DESCRIBE:
		return nil, c.describe()
	case abi.CTL_MMAP:
		return c.mmap()
	}
	return nil, abi.EOPNOTSUPP
}
