package wire

import "time"

// PulseInterval is how often init shows that the kernel is alive. It does so
// beside the lanes, so also while it is busy or the host takes no messages.
const PulseInterval = time.Second

// Beat changes the pulse.
func (c *Conn) Beat() error {
	b := make([]byte, sector)
	le.PutUint64(b, c.Pulse()+1)
	_, err := c.disk.WriteAt(b, pulseAt)
	return err
}

// Pulse returns the number of beats so far, or 0 if the mailbox cannot be read.
func (c *Conn) Pulse() uint64 {
	b := make([]byte, sector)
	_, _ = c.disk.ReadAt(b, pulseAt)
	return le.Uint64(b)
}
