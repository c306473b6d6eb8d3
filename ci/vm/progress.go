package vm

import (
	"fmt"
	"io"
	"os"
	"strings"
	"time"

	"golang.org/x/term"
)

// A progress is the bar of a download. A terminal has it redrawn in place. A
// log, or the pipe of go test, gets a line for every few seconds.
type progress struct {
	w           io.Writer
	terminal    bool
	done, total int64 // total is negative if unknown
	drawn       time.Time
}

func startProgress(w io.Writer, what string, total int64) *progress {
	fmt.Fprintf(w, "nbvm: downloading %s\n", what)
	f, ok := w.(*os.File)
	return &progress{w: w, terminal: ok && term.IsTerminal(int(f.Fd())), total: total, drawn: time.Now()}
}

func (p *progress) add(n int) {
	p.done += int64(n)
	switch since := time.Since(p.drawn); {
	case p.terminal && since > 100*time.Millisecond:
		p.draw("\r")
	case since > 5*time.Second:
		p.draw("\n")
	}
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
