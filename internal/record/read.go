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
	"github.com/nbsysctl/nbsysctl/internal/special"
)

const (
	// MaxReply bounds a buffer, whatever length the kernel claims.
	MaxReply = 256 << 20
	// maxTries bounds the calls for a reply that keeps growing.
	maxTries = 14
	// page is the least that a buffer grows to.
	page = 4 << 10
	// roomy is the first buffer for a reply of unknown size. Most fit in half of it.
	roomy = 16 << 10
	// maxDeclared bounds the first buffer, whatever size a node declares.
	maxDeclared = 64 << 10
)

// ErrBadReply is the error for an answer that breaks the rules of the interface.
var ErrBadReply = errors.New("the kernel's reply is malformed")

// ErrLeftOut is the error for a value that an emulated kernel's image does not hold.
var ErrLeftOut = errors.New("the snapshot does not hold the value")

// A Source answers requests. Every [abi.Kernel] is one.
type Source interface {
	Sysctl(abi.Request) (int, error)
}

// A Query says what is known of a node whose whole reply is to be read. The zero
// Query suits any node.
//
// As a rule it makes no size probe first: that costs a call, and several tables answer one
// wrongly. A reply that outgrows the limit, or is still growing after a bounded
// number of calls, is ENOMEM. Any other error is the kernel's, not wrapped.
type Query struct {
	Port abi.Port

	// Node is what is special about the node, and Declared the kernel's record
	// of it. Either may be nil.
	Node     *special.Node
	Declared *abi.Node

	// Size, if not 0, is the first buffer's exact size, which changes some answers.
	Size int

	// Last is the length that the reply had before. With it, a long one takes one call.
	Last int

	// Max is the largest buffer to offer, if that is less than [MaxReply].
	Max int
}

// A plan is the buffers that a Query comes to.
type plan struct {
	first, limit int

	// spare is how much of the buffer a whole reply leaves unused. With less, it may be cut.
	spare int

	// probes says that the kernel may leave the length as it was. Only a size
	// probe then tells how much it has written.
	probes bool

	gapless bool
}

func (q *Query) plan(mib []int32) plan {
	node := cmp.Or(q.Node, special.Ordinary)
	b, row := &node.Buffer, node.Layout.RowSize(q.Port)
	p := plan{first: cmp.Or(b.Bytes, b.Rows*row), limit: min(cmp.Or(q.Max, MaxReply), cmp.Or(b.Limit, MaxReply)), gapless: b.Gapless}
	switch plain := p.first == 0 && q.Declared != nil; {
	case plain && q.Declared.Flags.Type().Size() != 0:
		p.first = q.Declared.Flags.Type().Size()
	case plain && q.Declared.Func == 0:
		// A string may be longer than its node's size.
		p.first, p.gapless = int(min(max(q.Declared.Size, 256), maxDeclared)), true
	case b.Short == special.Unknown:
		// A cut falls within a record of the buffer's end.
		p.first, p.spare, p.probes = cmp.Or(p.first, roomy), roomy/2, true
	case b.Short == special.CutsSilently:
		p.spare = max(b.Unused, row, 1)
		if at, args := special.At(mib); at == node && node.Table != nil {
			p.spare = max(p.spare, int(node.Table.Asked(args, special.SizeArg)))
		}
	}
	p.first = min(cmp.Or(q.Size, p.first+q.Last+q.Last/8), p.limit)
	return p
}

// Read passes the whole reply to use, which must not keep it. request is the
// new value, usually nil. Read does not allocate.
func (q Query) Read(k Source, mib []int32, request []byte, use func(reply []byte) error) error {
	b := NewBuffer()
	defer b.Release()
	if q.Node != nil && q.Node.Harm == special.RowAfterGap && q.Size == 0 && q.Last == 0 {
		// The guard would read the whole table for a short buffer too.
		n, _ := k.Sysctl(b.Request(mib, nil, request)) // a refusal comes again
		q.Last = min(max(n, 0), MaxReply)
	}
	p := q.plan(mib)
	reply, err := p.read(k, b, mib, request)
	if d := q.Declared; p.probes && d != nil && 0 < d.Size && d.Size < roomy && errors.Is(err, abi.EINVAL) {
		// Some handlers take only a buffer of their node's size.
		reply, err = plan{first: int(d.Size), limit: p.limit}.read(k, b, mib, request)
	}
	if err != nil {
		return err
	}
	return use(reply)
}

func (p plan) read(k Source, b *Buffer, mib []int32, request []byte) ([]byte, error) {
	size := p.first
	for range maxTries {
		old, err := b.Sized(size)
		if err != nil {
			return nil, err
		}
		if !p.gapless {
			clear(old)
		}
		n, err := k.Sysctl(b.Request(mib, old, request))
		if p.probes && err == nil && n == size {
			if written, err := k.Sysctl(b.Request(mib, nil, request)); err == nil && 0 < written && written <= n {
				n = written
			}
		}
		switch {
		case err != nil && !errors.Is(err, abi.ENOMEM) && !errors.Is(err, abi.ENOSPC):
			return nil, err
		case err == nil && (n < 0 || n > size):
			return nil, ErrBadReply
		case err == nil && size-n >= p.spare:
			return old[:n:n], nil
		case n > p.limit || size == p.limit:
			return nil, abi.ENOMEM
		}
		// Some nodes report what they copied and not what they need, so the size at least doubles.
		size = min(max(n+n/2, 2*size, page), p.limit)
	}
	return nil, abi.ENOMEM
}

// Bytes returns a copy of the whole reply.
func (q Query) Bytes(k Source, mib []int32, request []byte) (whole []byte, err error) {
	err = q.Read(k, mib, request, func(reply []byte) error {
		whole = slices.Clone(reply)
		return nil
	})
	return whole, err
}

// Children lists the children of the node at mib, in at most limit bytes. Beside
// an error it returns those before the first bad record.
func Children(k abi.Kernel, mib []int32, limit int) (children []abi.Node, err error) {
	var request [abi.SizeofNode]byte
	if err := (&abi.Node{Flags: abi.SYSCTL_VERSION}).Encode(k.Port(), request[:]); err != nil {
		return nil, err
	}
	err = Query{Node: special.Operation, Max: limit}.Read(k, append(slices.Clip(mib), abi.CTL_QUERY), request[:], func(reply []byte) error {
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
