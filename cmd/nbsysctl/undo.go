package main

import (
	"fmt"
	"io"
	"os"
	"path/filepath"

	"github.com/nbsysctl/nbsysctl/cmd/nbsysctl/internal/sysctl8"
	"github.com/nbsysctl/nbsysctl/cmd/nbsysctl/internal/undofile"
	"github.com/nbsysctl/nbsysctl/internal/atomicfile"
	"github.com/nbsysctl/nbsysctl/mibinfo/conf"
)

// prepareUndo sets up --undo. It refuses a file that would take the place of
// another of the command's files.
func (c *command) prepareUndo() error {
	for flag, paths := range map[string][]string{"-f": c.files, "--tree": {c.tree}, "--save": {c.save}} {
		for _, path := range paths {
			if path != "" && path != "-" && c.undo != "-" && sameFile(c.undo, path) {
				return fmt.Errorf("%s: --undo needs another file than %s", c.undo, flag)
			}
		}
	}
	if c.SaveUndo = c.streamUndo; c.undo != "-" && !atomicfile.IsStream(c.undo) {
		c.undoFile = &undofile.File{Path: c.undo}
		c.SaveUndo = c.writeUndo
	}
	return nil
}

// sameFile also knows two names of a file that does not exist yet.
func sameFile(a, b string) bool {
	infoA, errA := os.Stat(a)
	infoB, errB := os.Stat(b)
	if errA == nil && errB == nil {
		return os.SameFile(infoA, infoB) && infoA.Mode().IsRegular()
	}
	a, errA = atomicfile.Target(a)
	b, errB = atomicfile.Target(b)
	if errA != nil || errB != nil || filepath.Base(a) != filepath.Base(b) {
		return false
	}
	infoA, errA = os.Stat(filepath.Dir(a))
	infoB, errB = os.Stat(filepath.Dir(b))
	return errA == nil && errB == nil && os.SameFile(infoA, infoB)
}

// streamUndo writes to a pipe or the like, which cannot be brought up to date.
func (c *command) streamUndo(undo *conf.File) error {
	c.signals.off() // nothing has changed yet, and a named pipe may wait for ever
	defer c.signals.on()
	return c.writePrivate(c.undo, func(w io.Writer) error {
		_, err := io.WriteString(w, sysctl8.UndoText(c.Program, undo))
		return err
	})
}

func (c *command) writeUndo(undo *conf.File) error {
	if undo == nil {
		return c.undoFile.Withdraw()
	}
	return c.undoFile.Write(sysctl8.UndoText(c.Program, undo))
}

// settleUndo brings the file of --undo up to date with what the run has changed,
// which is nil for nothing.
func (c *command) settleUndo(undo *conf.File) error {
	err := c.writeUndo(undo)
	if c.undoFile.Earlier != "" {
		c.notef("the earlier %s is kept as %s", c.undo, c.undoFile.Earlier)
	}
	return err
}
