package conform

import (
	"fmt"
	"io"
	"os"
	"path/filepath"

	"github.com/nbsysctl/nbsysctl/compat"
	"github.com/nbsysctl/nbsysctl/compat/snapshot"
	"github.com/nbsysctl/nbsysctl/compat/trace"
)

// A Difference is the error with which [Compare] reports that a kernel and the
// emulator disagree.
type Difference struct {
	Seed uint64

	// Request is how many random requests had been sent.
	Request int

	// Trace holds the kernel's answers. An emulator that starts from Tree gives
	// the same to all its steps but the last, to which it answers Emulated.
	Tree     compat.Image
	Trace    *trace.Trace
	Emulated trace.Answer
}

func (d *Difference) Error() string {
	step := d.Trace.Steps[len(d.Trace.Steps)-1]
	diff := step.Diff(d.Trace.Port, *step.Answer, d.Emulated)
	step.Answer = nil
	return fmt.Sprintf("seed %d, request %d: the kernel (want) and the emulator (got) differ: %s\n\t%.400s", d.Seed, d.Request, diff, step)
}

// Save makes the directory dir if need be, and writes tree.jsonl and
// trace.jsonl into it, for "nbconform check --tree tree.jsonl trace.jsonl".
func (d *Difference) Save(dir string) error { return save(dir, d.Tree, d.Trace) }

func save(dir string, tree compat.Image, steps *trace.Trace) error {
	if err := os.MkdirAll(dir, 0o777); err != nil {
		return err
	}
	if err := snapshot.Save(filepath.Join(dir, "tree.jsonl"), tree); err != nil {
		return err
	}
	return trace.Save(filepath.Join(dir, "trace.jsonl"), steps)
}

// Print writes the tree and then the trace, for a guest whose files are lost
// with it. Each starts at a line that begins with {"format".
func (d *Difference) Print(w io.Writer) error {
	if err := snapshot.Write(w, d.Tree); err != nil {
		return err
	}
	return trace.Write(w, d.Trace)
}
