// Package record reads a kernel's whole reply, however long it is, and decodes
// records that an older kernel made shorter than ours.
//
// Some handlers ignore the length of the buffer: NetBSD 11's kern.hashstat
// writes its whole table and says ENOMEM afterwards. So a kernel only ever gets
// a [Buffer], past which there is nothing to damage.
package record

import (
	"cmp"
	"errors"
	"slices"

	"github.com/nbsysctl/nbsysctl/abi"
)

const (
	// MaxReply bounds a buffer, whatever length the kernel claims.
	MaxReply = 256 << 20
	// maxTries bounds the calls for a reply that keeps growing.
	maxTries = 14
	// page is the first buffer if nothing is known, and the least that one grows to.
	page = 4 << 10
)

// ErrBadReply is the error for an answer that breaks the rules of the interface.
var ErrBadReply = errors.New("the kernel's reply is malformed")

// ErrLeftOut is the error for a value that an emulated kernel's image does not hold.
var ErrLeftOut = errors.New("the snapshot does not hold the value")

// A Source answers requests. Every [abi.Kernel] is one.
type Source interface {
	Sysctl(abi.Request) (int, error)
}

// A Query says how to read one whole reply. The zero Query suits a node that
// says ENOMEM or ENOSPC when its buffer is short.
//
// It makes no size probe but of kern.evcnt: that costs a call, and several tables
// answer one wrongly. A reply that outgrows Max, or is still growing after a
// bounded number of calls, is ENOMEM. Any other error is the kernel's, not wrapped.
type Query struct {
	// Size is the first buffer's exact size, which changes some answers. 0 is 4 KiB.
	Size int

	// Max is the largest buffer to offer, if that is less than [MaxReply].
	Max int

	// Spare, if not 0, says that the kernel cuts the reply without an error, and
	// may then leave fewer than this many bytes of the buffer unused.
	Spare int

	// Gapless says that the kernel writes every byte that it counts, which saves
	// zeroing the buffer. One whose records are shorter than ours does not.
	Gapless bool
}

// Read passes the whole reply to use, which must not keep it. request is the
// new value, usually nil. Read does not allocate.
func (q Query) Read(k Source, mib []int32, request []byte, use func(reply []byte) error) error {
	b := NewBuffer()
	defer b.Release()
	limit := min(cmp.Or(q.Max, MaxReply), MaxReply)
	size := min(cmp.Or(max(q.Size, 0), page), limit)
	if len(mib) > 2 && mib[0] == abi.CTL_KERN && mib[1] == abi.KERN_EVCNT {
		// Kernel quirk: a short buffer can panic a kernel that was built with DIAGNOSTIC.
		n, err := k.Sysctl(b.Request(mib, nil, request))
		if err != nil || n > MaxReply {
			return cmp.Or(err, ErrBadReply)
		}
		size = min(max(size, 2*n), limit)
	}
	for range maxTries {
		old, err := b.Sized(size)
		if err != nil {
			return err
		}
		if !q.Gapless {
			clear(old)
		}
		n, err := k.Sysctl(b.Request(mib, old, request))
		switch {
		case n > size && errors.Is(err, abi.EFAULT):
			// Kernel quirk: this is how kern.evcnt may say that the buffer is short.
		case err != nil && !errors.Is(err, abi.ENOMEM) && !errors.Is(err, abi.ENOSPC):
			return err
		case err == nil && (n < 0 || n > size):
			return ErrBadReply
		case err == nil && size-n >= q.Spare:
			return use(old[:n:n])
		case n > limit || size == limit:
			return abi.ENOMEM
		}
		// Some nodes report what they copied and not what they need, so the size at least doubles.
		size = min(max(n+n/2, 2*size, page), limit)
	}
	return abi.ENOMEM
}

// Bytes returns a copy of the whole reply.
func (q Query) Bytes(k Source, mib []int32, request []byte) (whole []byte, err error) {
	err = q.Read(k, mib, request, func(reply []byte) error {
		whole = slices.Clone(reply)
		return nil
	})
	return whole, err
}

// Children lists the children of the node at mib. Beside an error it returns
// those before the first bad record.
func (q Query) Children(k abi.Kernel, mib []int32) (children []abi.Node, err error) {
	var request [abi.SizeofNode]byte
	if err := (&abi.Node{Flags: abi.SYSCTL_VERSION}).Encode(k.Port(), request[:]); err != nil {
		return nil, err
	}
	err = q.Read(k, append(slices.Clip(mib), abi.CTL_QUERY), request[:], func(reply []byte) error {
		for b := range slices.Chunk(reply, abi.SizeofNode) {
			var child abi.Node
			if err := child.Decode(k.Port(), b); err != nil {
				return err
			}
			children = append(children, child)
		}
		return nil
	})
	return children, err
}
