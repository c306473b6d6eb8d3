package wire

import "time"

// PulseInterval is the least time between two beats, by which init shows that the
// guest is alive. They go beside the lanes, so also while the host takes no messages.
const PulseInterval = time.Second / 2

// Beat changes the pulse.
func (c *Conn) Beat() error {
	c.beats++
	b := make([]byte, sector)
	le.PutUint64(b, c.beats)
	_, err := c.disk.WriteAt(b, pulseAt)
	return err
}

// Pulse returns the number of beats so far, or 0 if the mailbox cannot be read.
func (c *Conn) Pulse() uint64 {
	b := make([]byte, sector)
	_, _ = c.disk.ReadAt(b, pulseAt)
	return le.Uint64(b)
}
