package main

import (
	"fmt"
	"io"
	"os"
	"path/filepath"

	"github.com/nbsysctl/nbsysctl/internal/atomicfile"
	"github.com/nbsysctl/nbsysctl/internal/textfile"
)

// checkUndoFile refuses an undo file that would take the place of another of the command's files.
func (c *command) checkUndoFile() error {
	for _, other := range []struct{ flag, path string }{{"-f", c.file}, {"--tree", c.tree}, {"--save", c.save}} {
		if other.path != "" && other.path != "-" && c.undo != "-" && sameFile(c.undo, other.path) {
			return fmt.Errorf("%s: --undo needs another file than %s", c.undo, other.flag)
		}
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
	a, errA = filepath.Abs(a)
	b, errB = filepath.Abs(b)
	return errA == nil && errB == nil && a == b
}

// saveUndo writes the file of --undo. A stream gets only the first text, since
// it cannot take that back. A new file is for its owner only: it may hold the
// values of private nodes.
func (c *command) saveUndo(text string, again bool) error {
	switch {
	case again && (c.undo == "-" || !atomicfile.Replaceable(c.undo)):
		return nil
	case c.undo == "-":
		io.WriteString(c.Out, text)
		return c.Flush()
	}
	return textfile.Save(c.undo, 0o600, func(w io.Writer) error {
		_, err := io.WriteString(w, text)
		return err
	})
}
