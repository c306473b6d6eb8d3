// Package console is a command's two output streams. It buffers standard
// output, keeps it in order with standard error, and makes text safe for a
// terminal.
package console

import (
	"bufio"
	"context"
	"errors"
	"fmt"
	"io"
	"os"
	"runtime"
	"syscall"
	"unicode"
	"unicode/utf8"

	"golang.org/x/term"
)

// A Console holds the streams. Each Write must be of whole characters. A
// failure of Out is kept for Flush, so that callers need not check.
type Console struct {
	Out, Err io.Writer

	// Watched says that Err is a terminal, so that a person reads it.
	Watched bool

	buffer         *bufio.Writer
	stdout, stderr stream
}

// New returns the console that writes to these streams.
func New(stdout, stderr io.Writer) *Console {
	c := &Console{stdout: stream{w: stdout}, stderr: stream{w: stderr}, Watched: isTerminal(stderr)}
	c.buffer = bufio.NewWriterSize(&c.stdout, 32<<10)
	c.Out, c.Err = c.buffer, after{c.buffer, &c.stderr}
	if isTerminal(stdout) {
		c.Out = escaper{c.Out}
	}
	if c.Watched {
		c.Err = escaper{c.Err}
	}
	return c
}

// HurryAfter makes the console give up on a reader that has stopped reading,
// once ctx has ended. So a full pipe cannot hold up what a signal asks for.
func (c *Console) HurryAfter(ctx context.Context) {
	c.stdout.hurry, c.stderr.hurry = ctx.Done(), ctx.Done()
}

// Flush writes what is buffered, and returns the first error of Out.
func (c *Console) Flush() error { return c.buffer.Flush() }

// IsClosedPipe tells whether an error means that the reader has gone.
func IsClosedPipe(err error) bool {
	const brokenPipe, noData = syscall.Errno(109), syscall.Errno(232) // Windows has no EPIPE
	return errors.Is(err, syscall.EPIPE) || runtime.GOOS == "windows" && (errors.Is(err, brokenPipe) || errors.Is(err, noData))
}

func isTerminal(w io.Writer) bool {
	file, ok := w.(*os.File)
	return ok && term.IsTerminal(int(file.Fd()))
}

// after writes to w once an earlier stream has caught up.
type after struct {
	earlier *bufio.Writer
	w       io.Writer
}

func (a after) Write(b []byte) (int, error) {
	_ = a.earlier.Flush() // it keeps its error
	return a.w.Write(b)
}

// An escaper shows as \xNN the bytes that a terminal would act on. Tabs and
// newlines pass, since kern.version is made of them.
type escaper struct{ w io.Writer }

func (e escaper) Write(b []byte) (int, error) {
	safe := make([]byte, 0, len(b))
	for rest := b; len(rest) > 0; {
		r, size := utf8.DecodeRune(rest)
		acts := unicode.IsControl(r) && r != '\n' && r != '\t' || unicode.Is(unicode.Bidi_Control, r)
		for _, c := range rest[:size] {
			if acts || r == utf8.RuneError && size == 1 {
				safe = fmt.Appendf(safe, `\x%02x`, c)
			} else {
				safe = append(safe, c)
			}
		}
		rest = rest[size:]
	}
	if _, err := e.w.Write(safe); err != nil {
		return 0, err
	}
	return len(b), nil
}
