package main

import (
	"bytes"
	"errors"
	"fmt"
	"os"
	"runtime"
	"strings"

	"github.com/nbsysctl/nbsysctl/cmd/nbsysctl/internal/treefile"
	"github.com/nbsysctl/nbsysctl/compat/snapshot"
)

// namedOmissions is how many of the values that were left out are named.
const namedOmissions = 6

// keep saves the changes to --tree, and the snapshot of --save.
func (c *command) keep(m *machine) error {
	if m.tree != nil && c.changes() {
		err := m.tree.Commit()
		if err != nil && !(c.has("save") && errors.Is(err, treefile.ErrNotWritable)) {
			return err
		}
	}
	if !c.has("save") {
		return nil
	}
	if m.tree != nil && m.tree.Is(c.save) {
		return fmt.Errorf("%s: --save needs another file than --tree, to which changes are saved anyway", c.save)
	}
	m.close() // holding two locks could deadlock
	img, omitted, err := snapshot.Capture(m.kernel, snapshot.CaptureOptions{Secrets: c.secrets})
	if err != nil {
		return err
	}
	if c.save == "-" {
		var text bytes.Buffer // the console wants whole characters
		err = snapshot.Write(&text, img)
		c.Out.Write(text.Bytes())
	} else {
		_ = c.Flush() // the file may be /dev/stdout; the error is kept for the end
		err = treefile.Save(c.save, img, c.secrets)
	}
	if err == nil && c.secrets {
		c.noteExposed()
	}
	if err == nil && len(omitted) > 0 {
		c.noteOmitted(omitted)
	}
	return err
}

// noteExposed warns of secrets in an old file, whose mode a save has kept.
func (c *command) noteExposed() {
	info, err := os.Stat(c.save)
	if err == nil && c.save != "-" && runtime.GOOS != "windows" && info.Mode().IsRegular() && info.Mode().Perm()&0o044 != 0 {
		c.notef("warning: %s holds secrets, and its mode %04o lets others read it", c.save, info.Mode().Perm())
	}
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
