package abi

import (
	"fmt"
	"iter"
)

// A Desc is struct sysctldesc: one child's entry in the answer to DESCRIBE.
type Desc struct {
	Num  int32
	Ver  uint32
	Text []byte // without its NUL; after Decode, part of the decoded buffer
}

// descStride is NEXT_DESCR for a descr_len of n, in 64 bits so that no length
// can wrap.
func descStride(n uint64) uint64 { return descText + (n+descAlign-1)/descAlign*descAlign }

// Size returns the length of d's encoding on every port, padding included.
func (d *Desc) Size() int { return int(descStride(uint64(len(d.Text)) + 1)) }

// Decode fills d from the start of b, and returns the distance to the next
// record, as NEXT_DESCR does. That distance is positive and within b. A record
// that is cut short, has a length of 0 or lacks its NUL is an error.
func (d *Desc) Decode(p Port, b []byte) (stride int, err error) {
	if err := checkRoom("sysctldesc", p, len(b), descText); err != nil {
		return 0, err
	}
	o := p.order()
	num, n := int32(o.uint32(b[descNum:])), uint64(o.uint32(b[descLen:]))
	if need := descStride(n); need > uint64(len(b)) {
		return 0, fmt.Errorf("struct sysctldesc of node %d: %w: %d bytes, need %d", num, ErrShort, len(b), need)
	}
	if n == 0 || b[descText+n-1] != 0 {
		return 0, fmt.Errorf("struct sysctldesc of node %d: text of %d bytes does not end in a NUL", num, n)
	}
	end := descText + n - 1
	d.Num, d.Ver, d.Text = num, o.uint32(b[descVer:]), b[descText:end:end]
	return int(descStride(n)), nil
}

// Encode writes all of the first Size bytes of b.
func (d *Desc) Encode(p Port, b []byte) error {
	size := d.Size()
	if err := checkRoom("sysctldesc", p, len(b), size); err != nil {
		return err
	}
	// The text goes first, since it may be part of b.
	n := copy(b[descText:], d.Text)
	clear(b[descText+n : size])
	o := p.order()
	o.putUint32(b[descNum:], uint32(d.Num))
	o.putUint32(b[descVer:], d.Ver)
	o.putUint32(b[descLen:], uint32(n+1))
	return nil
}

// Descs returns the records in b, an answer to DESCRIBE. A bad record ends the
// sequence with its error.
func Descs(p Port, b []byte) iter.Seq2[Desc, error] {
	return func(yield func(Desc, error) bool) {
		for rest := b; len(rest) > 0; {
			var d Desc
			stride, err := d.Decode(p, rest)
			if !yield(d, err) || err != nil {
				return
			}
			rest = rest[stride:]
		}
	}
}

// DescHead returns the number and version of the record at the start of b, or
// false if b is too short. Unlike Decode it lets b stay on the stack.
func DescHead(p Port, b []byte) (num int32, ver uint32, ok bool) {
	if len(b) < descText {
		return 0, 0, false
	}
	o := p.order()
	return int32(o.uint32(b[descNum:])), o.uint32(b[descVer:]), true
}
