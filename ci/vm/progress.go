package vm

import (
	"fmt"
	"io"
	"os"
	"strings"
	"time"

	"golang.org/x/term"
)

// A progress is the bar of a download or of unpacking. A terminal has it redrawn
// in place. A log gets a line for every few seconds.
type progress struct {
	w           io.Writer
	terminal    bool
	done, total int64 // total is negative if unknown
	drawn       time.Time
}

func startProgress(w io.Writer, what string, total int64) *progress {
	fmt.Fprintf(w, "nbvm: %s\n", what)
	return &progress{w: w, terminal: isTerminal(w), total: total, drawn: time.Now()}
}

func isTerminal(w io.Writer) bool {
	f, ok := w.(*os.File)
	return ok && term.IsTerminal(int(f.Fd()))
}

// showWaiting counts the seconds of work whose length is unknown, on a terminal
// only. The function that it returns ends that, and clears the line.
func showWaiting(w io.Writer, what string) (stop func()) {
	if !isTerminal(w) {
		return func() {}
	}
	done := make(chan struct{})
	go func() {
		defer close(done)
		for seconds := 0; ; seconds++ {
			fmt.Fprintf(w, "\rnbvm: %s (%d s)", what, seconds)
			select {
			case <-time.After(time.Second):
			case <-done:
				fmt.Fprint(w, "\r\x1b[K")
				return
			}
		}
	}()
	return func() { done <- struct{}{}; <-done }
}

// Write counts the bytes as done.
func (p *progress) Write(b []byte) (int, error) {
	p.done += int64(len(b))
	switch since := time.Since(p.drawn); {
	case p.terminal && since > 100*time.Millisecond:
		p.draw("\r")
	case since > 5*time.Second:
		p.draw("\n")
	}
	return len(b), nil
}

func (p *progress) finish() { p.draw("\n") }

func (p *progress) draw(end string) {
	const width = 30
	p.drawn = time.Now()
	if p.total <= 0 {
		fmt.Fprintf(p.w, "nbvm: %.1f MB%s", float64(p.done)/1e6, end)
		return
	}
	part := min(float64(p.done)/float64(p.total), 1)
	fmt.Fprintf(p.w, "nbvm: [%-*s] %3.0f%% of %.1f MB%s", width, strings.Repeat("=", int(part*width)), part*100, float64(p.total)/1e6, end)
}
