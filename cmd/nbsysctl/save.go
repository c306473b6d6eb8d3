package main

import (
	"bytes"
	"errors"
	"fmt"
	"io"
	"io/fs"
	"os"
	"strings"

	"github.com/nbsysctl/nbsysctl/cmd/nbsysctl/internal/treefile"
	"github.com/nbsysctl/nbsysctl/compat/snapshot"
	"github.com/nbsysctl/nbsysctl/internal/atomicfile"
	"github.com/nbsysctl/nbsysctl/internal/textfile"
)

// namedOmissions is how many of the values that were left out are named.
const namedOmissions = 6

// keep saves the changes to --tree, and the snapshot of --save. It tells whether
// the machine's changes stand.
func (c *command) keep(m *machine) (kept bool, err error) {
	if m.tree != nil && c.changes() {
		err = m.tree.Commit()
	}
	kept = err == nil
	if !c.has("save") || c.signals.ctx.Err() != nil || !kept && !errors.Is(err, treefile.ErrNotWritable) {
		return kept, err
	}
	c.signals.off() // nothing is half done, and a named pipe may wait for ever
	err = c.saveSnapshot(m)
	return kept || err == nil, err
}

func (c *command) saveSnapshot(m *machine) error {
	switch {
	case m.tree != nil && !m.tree.Pasted && sameFile(c.tree, c.save):
		return fmt.Errorf("%s: --save needs another file than --tree, to which changes are saved anyway", c.save)
	case c.save != "-" && treefile.HoldsDump(c.save):
		return fmt.Errorf("%s: it holds a pasted dump, which is never overwritten; save to another file", c.save)
	}
	img, omitted, err := snapshot.Capture(m.kernel, snapshot.CaptureOptions{Secrets: c.secrets})
	if err != nil {
		return err
	}
	write := func(w io.Writer) error { return snapshot.Write(w, img) }
	_ = c.Flush() // the file may be /dev/stdout; the error is kept for the end
	switch {
	case c.secrets:
		err = c.writePrivate(c.save, write)
	case c.save == "-":
		err = c.writeOut(write)
	default:
		err = textfile.Save(c.save, c.modeOfSnapshot(), write)
	}
	if err != nil {
		return err
	}
	c.noteOmitted(omitted)
	if img.StandIns {
		c.notef("the snapshot has stand-ins for %s", inWords(snapshot.StandIns))
		c.notef("it still reveals %s", inWords(snapshot.Kept))
	}
	return nil
}

func inWords(list []string) string {
	last := len(list) - 1
	return strings.Join(list[:last], ", ") + " and " + list[last]
}

// modeOfSnapshot returns the mode for a new file, which is no more open than its source.
func (c *command) modeOfSnapshot() fs.FileMode {
	if c.onStock() {
		return 0o666
	}
	if info, err := os.Stat(c.tree); err == nil && info.Mode().Perm()&0o004 != 0 {
		return 0o666
	}
	return 0o600
}

// writePrivate writes to a file, or for "-" to standard output, what only the caller may read.
func (c *command) writePrivate(path string, write func(io.Writer) error) error {
	if path != "-" {
		return textfile.SavePrivate(path, write)
	}
	if file, ok := c.stdout.(*os.File); ok {
		if err := atomicfile.MakePrivate(file); err != nil {
			return err
		}
	}
	if err := c.writeOut(write); err != nil {
		return err
	}
	return c.Flush()
}

func (c *command) writeOut(write func(io.Writer) error) error {
	var text bytes.Buffer // the console wants whole characters
	err := write(&text)
	c.Out.Write(text.Bytes())
	return err
}

// noteOmitted names what a snapshot lacks, in one line for each kind of reason.
func (c *command) noteOmitted(omissions []snapshot.Omission) {
	var secret, unknown, unread []string
	for _, o := range omissions {
		switch {
		case errors.Is(o.Err, snapshot.ErrSecret):
			secret = append(secret, o.Name)
		case errors.Is(o.Err, snapshot.ErrUnknownTable):
			unknown = append(unknown, o.Name)
		default:
			unread = append(unread, fmt.Sprintf("%s (%v)", o.Name, o.Err))
		}
	}
	c.noteNames("secret and private values (--secrets keeps them)", secret, namedOmissions)
	c.noteNames("tables that a snapshot cannot hold", unknown, 2*namedOmissions)
	c.noteNames("what could not be read", unread, namedOmissions)
}

func (c *command) noteNames(what string, names []string, most int) {
	list := strings.Join(names[:min(len(names), most)], ", ")
	if len(names) > most {
		list += fmt.Sprintf(" and %d more", len(names)-most)
	}
	if len(names) > 0 {
		c.notef("left out %s: %s", what, list)
	}
}
