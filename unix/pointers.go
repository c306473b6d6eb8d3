package unix

import (
	"slices"
	"sync"
	"unsafe"

	"github.com/nbsysctl/nbsysctl/abi"
)

const (
	// maxPadded bounds the zeros that follow a request's data.
	maxPadded = 16 << 20
	// maxPooled keeps a rare large buffer from staying in the pool.
	maxPooled = 64 << 10
)

// A pointees holds a copy of a request's record and of what that points at. It
// is on the heap, where nothing moves, so the record can hold plain addresses.
type pointees struct {
	record [abi.SizeofNode]byte
	bytes  []byte
}

var pool = sync.Pool{New: func() any { return new(pointees) }}

func sysctl(r *abi.Request) (int, error) {
	// The kernel follows no pointer in a record of the wrong length.
	if r.Data == nil && r.Desc == nil || len(r.New) != abi.SizeofNode {
		return call(r.MIB, r.Old, r.Capacity(), !r.NoLen, r.New)
	}
	p := pool.Get().(*pointees)
	defer p.release()
	if err := p.fill(Kernel{}.Port(), r); err != nil {
		return r.Capacity(), err
	}
	return call(r.MIB, r.Old, r.Capacity(), !r.NoLen, p.record[:])
}

func (p *pointees) fill(port abi.Port, r *abi.Request) error {
	copy(p.record[:], r.New)
	data := len(r.Data) + 1
	if r.Data != nil {
		size, err := ownedSize(port, p.record)
		if err != nil {
			return err
		}
		data = max(data, size)
	}
	total := data + len(r.Desc) + 1
	p.bytes = slices.Grow(p.bytes[:0], total)[:total]
	clear(p.bytes)
	if r.Data != nil {
		copy(p.bytes, r.Data)
		abi.PutNodeData(port, p.record[:], address(&p.bytes[0]))
	}
	if r.Desc != nil {
		copy(p.bytes[data:], r.Desc)
		abi.PutNodeDesc(port, p.record[:], address(&p.bytes[data]))
	}
	return nil
}

// ownedSize returns how many bytes the kernel may copy from a record's data pointer.
func ownedSize(port abi.Port, record [abi.SizeofNode]byte) (int, error) {
	clear(abi.NodeName(record[:])) // decoding a name would allocate
	var rec abi.Node
	// A record of another API version is for the kernel to refuse.
	if rec.Decode(port, record[:]) != nil || !rec.Flags.Has(abi.CTLFLAG_OWNDATA) {
		return 0, nil
	}
	if t := rec.Flags.Type(); t != abi.CTLTYPE_STRING && t != abi.CTLTYPE_STRUCT {
		return t.Size(), nil // any other size is refused
	}
	if size := uint32(rec.Size); size <= maxPadded {
		return int(size), nil
	}
	return 0, abi.ENOMEM
}

func address(b *byte) uint64 { return uint64(uintptr(unsafe.Pointer(b))) }

func (p *pointees) release() {
	if cap(p.bytes) <= maxPooled {
		pool.Put(p)
	}
}
