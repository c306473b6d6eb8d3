package compat

import "github.com/nbsysctl/nbsysctl/abi"

// isConsole tells whether an entry is one of the two names of the console's dev_t.
func isConsole(e *Entry) bool {
	return e.Handler && e.Type == abi.CTLTYPE_STRUCT && e.Size == 8 && (e.Name == "kern.consdev" || e.Name == "machdep.console_device")
}

// serveConsole gives the console's device in 64 bits, or in the 32 that a dev_t
// once had. Kernel quirk: it refuses any other length, even for a size probe.
func (c *Call) serveConsole() error {
	if c.Capacity() != 8 && c.Capacity() != 4 {
		return abi.EINVAL
	}
	if err := c.permit(); err != nil {
		return err
	}
	var device [8]byte
	content, _ := c.Node.content()
	copy(device[:], content)
	if c.k.port.BigEndian() {
		c.Reply(device[8-c.Capacity():])
	} else {
		c.Reply(device[:c.Capacity()])
	}
	return nil
}
