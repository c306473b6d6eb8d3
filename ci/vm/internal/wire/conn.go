// Package wire is the protocol between nbvm and the guest's init.
//
// Messages travel through a raw disk, the mailbox, which the host sees as a
// file. That is far faster than a serial port, and every port of NetBSD has
// it. Each direction has a lane: a sector in which the receiver counts the
// messages it has taken, then a ring of slots of one message each. The two
// sides share no lock, so a checksum tells a whole sector or slot from one
// that is being written. One more sector holds the guest's pulse.
//
// The package is compiled into the guest's init, and may import only the
// standard library.
package wire

import (
	"encoding/binary"
	"errors"
	"hash/crc32"
	"io"
	"sync"
)

const (
	sector     = 512      // a raw disk moves only whole sectors
	slotSize   = 64 << 10 // the largest transfer that the kernel does not split
	slots      = 32
	laneSize   = (1 + slots) * slotSize
	pulseAt    = 2 * laneSize
	headerSize = 20 // checksum, kind, length, 64-bit sequence number

	// maxRereads is how often a slot may fail its checksum before it counts
	// as corrupt, not as half written.
	maxRereads = 5000

	// MailboxSize is the size of the disk, which starts out zeroed.
	MailboxSize = pulseAt + slotSize

	// MaxPayload is the most that one message carries.
	MaxPayload = slotSize - headerSize
)

// ErrCorrupt means that something else than a Conn wrote to the mailbox.
var ErrCorrupt = errors.New("the mailbox disk is corrupt")

var le = binary.LittleEndian

// A Disk is the mailbox.
type Disk interface {
	io.ReaderAt
	io.WriterAt
}

// A Side is one end of a connection.
type Side int64

// The two sides.
const (
	Host Side = iota
	Guest
)

// A Pacer says how a side waits. An error from it ends the Send or Receive.
type Pacer interface {
	// AwaitMessage returns when a message may have come.
	AwaitMessage() error
	// AwaitRoom returns when the other side may have taken messages.
	AwaitRoom() error
}

// A Conn is one side's end of the mailbox. Any number of goroutines may Send,
// one may Receive, and one may Beat.
type Conn struct {
	disk    Disk
	pacer   Pacer
	in, out int64 // where the lanes start

	received uint64
	inBuf    []byte
	beats    uint64

	mu          sync.Mutex // guards what follows
	sent, taken uint64
	outBuf      []byte
}

// NewConn returns that side's end of the mailbox on disk.
func NewConn(disk Disk, side Side, pacer Pacer) *Conn {
	return &Conn{
		disk: disk, pacer: pacer,
		out: int64(side) * laneSize, in: int64(1-side) * laneSize,
		inBuf: make([]byte, slotSize), outBuf: make([]byte, slotSize),
	}
}

func slotOffset(lane int64, seq uint64) int64 { return lane + int64(1+seq%slots)*slotSize }

func wholeSectors(n int) int { return (n + sector - 1) / sector * sector }

// seal and sealed keep a checksum of b in its first four bytes.
func seal(b []byte)        { le.PutUint32(b, crc32.ChecksumIEEE(b[4:])) }
func sealed(b []byte) bool { return le.Uint32(b) == crc32.ChecksumIEEE(b[4:]) }

// Send sends one message, waiting while the lane is full.
func (c *Conn) Send(kind Kind, payload []byte) error {
	if len(payload) > MaxPayload {
		return errors.New("message too long")
	}
	c.mu.Lock()
	defer c.mu.Unlock()
	if err := c.awaitRoom(); err != nil {
		return err
	}
	seq, b := c.sent+1, c.outBuf[:headerSize+len(payload)]
	le.PutUint32(b[4:], uint32(kind))
	le.PutUint32(b[8:], uint32(len(payload)))
	le.PutUint64(b[12:], seq)
	copy(b[headerSize:], payload)
	seal(b)
	if _, err := c.disk.WriteAt(b[:wholeSectors(len(b))], slotOffset(c.out, seq)); err != nil {
		return err
	}
	c.sent = seq
	return nil
}

func (c *Conn) awaitRoom() error {
	for {
		if room, err := c.hasRoom(); room || err != nil {
			return err
		}
		if err := c.pacer.AwaitRoom(); err != nil {
			return err
		}
	}
}

func (c *Conn) hasRoom() (bool, error) {
	if c.sent-c.taken < slots {
		return true, nil
	}
	b := c.outBuf[:sector]
	if _, err := c.disk.ReadAt(b, c.out); err != nil {
		return false, err
	}
	if sealed(b[:12]) {
		if c.taken = le.Uint64(b[4:]); c.taken > c.sent {
			return false, ErrCorrupt
		}
	}
	return c.sent-c.taken < slots, nil
}

// Receive waits for the next message. The payload is valid until the next call.
func (c *Conn) Receive() (Kind, []byte, error) {
	for rereads := 0; rereads < maxRereads; {
		b, err := c.readSlot(c.received + 1)
		if err != nil {
			return 0, nil, err
		}
		if b != nil {
			if sealed(b) {
				return Kind(le.Uint32(b[4:])), b[headerSize:], c.countReceived()
			}
			rereads++
		}
		if err := c.pacer.AwaitMessage(); err != nil {
			return 0, nil, err
		}
	}
	return 0, nil, ErrCorrupt
}

// TryReceive is Receive, but returns kind 0 in place of waiting.
func (c *Conn) TryReceive() (Kind, []byte, error) {
	b, err := c.readSlot(c.received + 1)
	if b == nil || !sealed(b) {
		return 0, nil, err
	}
	return Kind(le.Uint32(b[4:])), b[headerSize:], c.countReceived()
}

// HasRoom reports whether Send would not have to wait.
func (c *Conn) HasRoom() (bool, error) {
	c.mu.Lock()
	defer c.mu.Unlock()
	return c.hasRoom()
}

// Pending reports whether a message has begun to arrive.
func (c *Conn) Pending() bool {
	b, _ := c.readSlot(c.received + 1) // Receive will meet any error again
	return b != nil
}

// readSlot returns message seq, not yet checked, or nil if it has not come.
func (c *Conn) readSlot(seq uint64) ([]byte, error) {
	at, b := slotOffset(c.in, seq), c.inBuf
	if _, err := c.disk.ReadAt(b[:sector], at); err != nil || le.Uint64(b[12:]) != seq {
		return nil, err
	}
	size := headerSize + int(min(le.Uint32(b[8:]), MaxPayload))
	if size > sector {
		if _, err := c.disk.ReadAt(b[sector:wholeSectors(size)], at+sector); err != nil {
			return nil, err
		}
	}
	return b[:size], nil
}

// countReceived tells the sender of free slots, half a ring at a time.
func (c *Conn) countReceived() error {
	if c.received++; c.received%(slots/2) != 0 {
		return nil
	}
	b := make([]byte, sector)
	le.PutUint64(b[4:], c.received)
	seal(b[:12])
	_, err := c.disk.WriteAt(b, c.in)
	return err
}
