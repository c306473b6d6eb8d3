//go:build !netbsd

package record

// system is empty: every kernel here is Go code, which cannot write past a slice.
type system struct{}

func (b *Buffer) allocate(size int) error {
	b.memory = make([]byte, size)
	return nil
}

func (b *Buffer) drop() { b.memory = nil }
