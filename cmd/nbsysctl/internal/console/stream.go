package console

import (
	"bytes"
	"errors"
	"io"
	"time"
)

// grace is how long a write may still take in a hurry.
const grace = time.Second

var errNotRead = errors.New("nobody reads the output")

// A stream is a writer that can be given up on.
type stream struct {
	w       io.Writer
	hurry   <-chan struct{} // if not nil, closed when writes may no longer wait
	givenUp bool
}

func (s *stream) Write(b []byte) (int, error) {
	switch {
	case s.hurry == nil:
		return s.w.Write(b)
	case s.givenUp:
		return 0, errNotRead
	}
	var n int
	var err error
	written, own := make(chan struct{}), bytes.Clone(b) // the write may outlast this call
	go func() {
		n, err = s.w.Write(own)
		close(written)
	}()
	select {
	case <-written:
		return n, err
	case <-s.hurry:
	}
	select {
	case <-written:
		return n, err
	case <-time.After(grace):
		s.givenUp = true
		return 0, errNotRead
	}
}
