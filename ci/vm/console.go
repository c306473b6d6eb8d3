package vm

import (
	"bytes"
	"errors"
	"fmt"
	"io"
	"regexp"
	"slices"
	"strings"
	"sync"
	"unicode"

	"github.com/nbsysctl/nbsysctl/ci/vm/internal/wire"
)

const (
	tailLines = 25
	maxLine   = 512
)

// stamp is the time with which later kernels start a line.
const stamp = `^(\[ *\d+\.\d+\] )?`

// deaths are the lines and prompts after which a guest waits for ever.
// Causes come before their effects, and of those seen the first in the list is the reason.
var deaths = []struct {
	line   *regexp.Regexp
	reason string
}{
	{regexp.MustCompile(stamp + `(cannot mount root|root device( \(default.*\))?:)`), "the kernel cannot mount its root disk (it needs virtio and FFS)"},
	{regexp.MustCompile(stamp + `exec /sbin/init: error`), "the kernel cannot run the guest's init"},
	{regexp.MustCompile(stamp + `(panic: )?init died`), "the guest's init died"},
	{regexp.MustCompile(stamp + `panic: `), "the guest panicked"},
	{regexp.MustCompile(stamp + `db(\{\d+\})?> `), "the kernel stopped in its debugger"},
	{regexp.MustCompile(stamp + `The operating system has halted`), "the guest halted"},
	{regexp.MustCompile(`^KVM(: entry failed| internal error)`), "KVM failed"},
}

var outOfMemory = regexp.MustCompile(`UVM: pid \d+.* killed: out of swap`)

// A console takes the output of the serial port and of QEMU itself. It keeps
// the last lines, and watches for signs of the guest's death.
type console struct {
	copy io.Writer

	mu       sync.Mutex // guards what follows
	lines    []string
	line     []byte // not yet ended
	sign     string // the first line that told of the death, which a backtrace may push out of the last ones
	seen     guestState
	ruledOut int // how many of the last deaths can no longer be the reason
}

// A guestState is what the console has shown of the guest.
type guestState struct {
	banner      bool // the kernel has started
	greeted     bool // init has started
	waiting     bool // init awaits its job
	outOfMemory bool // the kernel has killed a process for want of memory
	death       error
	signs       int64 // how many signs of death there have been
}

func (c *console) Write(b []byte) (int, error) {
	_, _ = c.copy.Write(b) // a broken log must not stop the guest
	c.mu.Lock()
	defer c.mu.Unlock()
	for _, char := range b {
		switch {
		case char == '\n':
			c.endLine()
		case char != '\r' && len(c.line) < maxLine:
			c.line = append(c.line, char)
		}
	}
	c.examine() // a prompt has no end
	return len(b), nil
}

func (c *console) endLine() {
	if c.examine(); c.seen.death != nil && c.sign == "" {
		c.sign = printable(string(c.line))
	}
	c.seen.greeted = c.seen.greeted || bytes.Contains(c.line, []byte(wire.Greeting))
	c.seen.waiting = c.seen.waiting || bytes.Contains(c.line, []byte(wire.Waiting))
	if len(c.line) > 0 {
		c.lines = append(c.lines[max(len(c.lines)-tailLines+1, 0):], printable(string(c.line)))
	}
	c.line = c.line[:0]
}

func (c *console) examine() {
	c.seen.banner = c.seen.banner || bytes.Contains(c.line, []byte("NetBSD"))
	c.seen.outOfMemory = c.seen.outOfMemory || outOfMemory.Match(c.line)
	for i, d := range deaths {
		if d.line.Match(c.line) {
			if c.seen.signs++; i < len(deaths)-c.ruledOut {
				c.seen.death, c.ruledOut = errors.New(d.reason), len(deaths)-i
			}
			break
		}
	}
}

// dismiss takes so many signs of death as false, unless there have been more.
func (c *console) dismiss(signs int64) {
	c.mu.Lock()
	defer c.mu.Unlock()
	if signs == c.seen.signs {
		c.seen.death, c.sign, c.ruledOut = nil, "", 0
	}
}

// printable keeps the guest from sending commands to the user's terminal.
func printable(s string) string {
	return strings.Map(func(r rune) rune {
		if r != '\t' && !unicode.IsPrint(r) {
			return '?'
		}
		return r
	}, s)
}

func (c *console) state() guestState {
	c.mu.Lock()
	defer c.mu.Unlock()
	return c.seen
}

// explain adds the last lines to err, once the console has ended.
func (c *console) explain(err error) error {
	c.mu.Lock()
	defer c.mu.Unlock()
	c.endLine()
	if len(c.lines) == 0 {
		return fmt.Errorf("%w; the console is empty", err)
	}
	lines := c.lines
	if c.sign != "" && !slices.Contains(lines, c.sign) {
		lines = append([]string{c.sign, "..."}, lines...)
	}
	return fmt.Errorf("%w; the console's last lines:\n\t%s", err, strings.Join(lines, "\n\t"))
}
