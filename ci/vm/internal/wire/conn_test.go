package wire

import (
	"bytes"
	"errors"
	"math/rand/v2"
	"runtime"
	"sync"
	"testing"
	"time"

	"github.com/nbsysctl/nbsysctl/internal/testkit"
)

// A rawDisk moves only whole sectors, and one at a time, so a reader can see
// half of a write.
type rawDisk struct {
	mu   sync.Mutex
	data [MailboxSize]byte
}

func (d *rawDisk) transfer(b []byte, at int64, move func(disk, b []byte)) (int, error) {
	if len(b)%sector != 0 || at%sector != 0 || len(b) > slotSize {
		return 0, errors.New("not a transfer that a raw disk makes")
	}
	for i := 0; i < len(b); i += sector {
		d.mu.Lock()
		move(d.data[int(at)+i:][:sector], b[i:][:sector])
		d.mu.Unlock()
		if i%(16*sector) == 0 {
			runtime.Gosched()
		}
	}
	return len(b), nil
}

func (d *rawDisk) ReadAt(b []byte, at int64) (int, error) {
	return d.transfer(b, at, func(disk, b []byte) { copy(b, disk) })
}

func (d *rawDisk) WriteAt(b []byte, at int64) (int, error) {
	return d.transfer(b, at, func(disk, b []byte) { copy(disk, b) })
}

type pacer func() error

func (p pacer) AwaitMessage() error { return p() }
func (p pacer) AwaitRoom() error    { return p() }

var (
	errWouldWait = errors.New("would wait")
	impatient    = pacer(func() error { return errWouldWait })
	patient      = pacer(func() error { time.Sleep(time.Millisecond); return nil })
)

func TestBothWaysAtOnce(t *testing.T) {
	data := make([]byte, MaxPayload)
	rand.NewChaCha8([32]byte{}).Read(data)
	sizes := []int{0, 1, sector - headerSize, sector - headerSize + 1, 5000, MaxPayload, 77}
	message := func(i int) []byte { return data[MaxPayload-sizes[i%len(sizes)]:] }
	disk := new(rawDisk)
	var wg sync.WaitGroup
	for _, side := range []Side{Host, Guest} {
		c := NewConn(disk, side, patient)
		wg.Go(func() {
			for i := range 5 * slots {
				if err := c.Send(Kind(i), message(i)); err != nil {
					t.Error(err)
				}
			}
		})
		wg.Go(func() {
			for i := range 5 * slots {
				if kind, got, err := c.Receive(); err != nil || kind != Kind(i) || !bytes.Equal(got, message(i)) {
					t.Errorf("message %d: kind %d, %d bytes, %v", i, kind, len(got), err)
				}
			}
		})
	}
	wg.Wait()
}

func TestSenderWaitsForRoom(t *testing.T) {
	disk := new(rawDisk)
	host, guest := NewConn(disk, Host, impatient), NewConn(disk, Guest, impatient)
	for range slots {
		testkit.Check(t, guest.Send(Stdout, nil))
	}
	if err := guest.Send(Stdout, nil); err != errWouldWait {
		t.Fatalf("into a full lane: %v", err)
	}
	for range slots {
		if _, _, err := host.Receive(); err != nil {
			t.Fatal(err)
		}
	}
	if _, _, err := host.Receive(); err != errWouldWait {
		t.Fatalf("from an empty lane: %v", err)
	}
	if err := guest.Send(Stdout, nil); err != nil {
		t.Fatalf("into an emptied lane: %v", err)
	}
	if err := guest.Send(Stdout, make([]byte, MaxPayload+1)); err == nil {
		t.Error("an overlong message was sent")
	}
}

func TestCorruptSlotIsAnError(t *testing.T) {
	disk := new(rawDisk)
	testkit.Check(t, NewConn(disk, Guest, impatient).Send(Stdout, []byte("hello")))
	disk.data[slotOffset(laneSize, 1)+headerSize] ^= 1
	if _, _, err := NewConn(disk, Host, pacer(func() error { return nil })).Receive(); err != ErrCorrupt {
		t.Errorf("got %v, want %v", err, ErrCorrupt)
	}
}

// FuzzMailbox puts any bytes in the guest's first slot and in its count.
func FuzzMailbox(f *testing.F) {
	disk := new(rawDisk)
	slot, count := disk.data[slotOffset(laneSize, 1):][:slotSize], disk.data[:sector]
	testkit.Check(f, NewConn(disk, Guest, impatient).Send(Stdout, []byte("hello")))
	f.Add(bytes.Clone(slot[:32]), false)
	f.Add([]byte{8: 0xff, 0xff, 0xff, 0xff, 1, 19: 0}, true)
	f.Fuzz(func(t *testing.T, b []byte, withChecksum bool) {
		clear(slot)
		clear(count)
		copy(slot, b)
		copy(count, b)
		if withChecksum {
			seal(slot[:headerSize+min(le.Uint32(slot[8:]), MaxPayload)])
			seal(count[:12])
		}
		host := NewConn(disk, Host, impatient)
		if _, payload, err := host.Receive(); err == nil && !bytes.HasPrefix(slot[headerSize:], payload) {
			t.Errorf("received %x, which is not in the slot", payload)
		}
		host.sent = slots
		if err := host.Send(Stdin, nil); err == nil && (host.taken == 0 || host.taken > slots) {
			t.Errorf("sent into a full lane, with %d taken", host.taken)
		}
	})
}

func TestNeitherSideHasToWait(t *testing.T) {
	disk := new(rawDisk)
	host, guest := NewConn(disk, Host, impatient), NewConn(disk, Guest, impatient)
	sent := 0
	for room, _ := host.HasRoom(); room; room, _ = host.HasRoom() {
		if guest.Pending() != (sent > 0) {
			t.Errorf("after %d messages, one is pending: %v", sent, guest.Pending())
		}
		testkit.Check(t, host.Send(Signal, Numbers(int64(sent))))
		sent++
	}
	for want := range int64(sent) {
		var got int64
		kind, payload, err := guest.TryReceive()
		if Scan(payload, &got); kind != Signal || got != want || err != nil {
			t.Fatalf("message %d is of kind %d, with %d, %v", want, kind, got, err)
		}
	}
	kind, _, err := guest.TryReceive()
	if room, _ := host.HasRoom(); sent != slots || kind != 0 || err != nil || !room {
		t.Errorf("after %d messages: kind %d, %v, room: %v", sent, kind, err, room)
	}
}
