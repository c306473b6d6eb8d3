// Package undofile is the file behind --undo. It never loses an earlier one: that
// stays where it is, or gets a number after its name.
package undofile

import (
	"errors"
	"fmt"
	"io"
	"io/fs"
	"os"
	"path/filepath"
	"strconv"
	"strings"

	"github.com/nbsysctl/nbsysctl/internal/atomicfile"
	"github.com/nbsysctl/nbsysctl/internal/textfile"
)

// A File is a regular file, or the name for one. Its user must have the turn at
// it (see package turn) until the last call.
type File struct {
	Path string

	// Earlier is the name under which the file of an earlier run is kept, or "".
	Earlier string

	target string // what Path leads to, once this run has taken that name
	text   string // what this run has written there
}

// Write makes text this run's way back. Only the caller can read it, since it
// may hold the values of private nodes.
func (f *File) Write(text string) error {
	if text == f.text {
		return nil
	}
	if f.target == "" {
		if err := f.makeRoom(); err != nil {
			return fmt.Errorf("save %s: %w", f.Path, err)
		}
	}
	err := textfile.SavePrivate(f.Path, func(w io.Writer) error {
		_, err := io.WriteString(w, text)
		return err
	})
	if err == nil {
		f.text = text
	}
	return err
}

// makeRoom renames an earlier file.
func (f *File) makeRoom() error {
	// The name is opened first, so that the system can refuse a link or a write.
	earlier, openErr := os.OpenFile(f.Path, os.O_WRONLY, 0)
	if openErr == nil {
		earlier.Close()
	} else if !errors.Is(openErr, fs.ErrNotExist) {
		return errors.Unwrap(openErr)
	}
	target, err := atomicfile.Target(f.Path)
	if err != nil {
		return err
	}
	if openErr == nil {
		numbered, err := nextName(target)
		if err == nil {
			err = os.Rename(target, numbered)
		}
		if err != nil {
			return err
		}
		f.Earlier = numbered
	}
	f.target = target
	return nil
}

// nextName returns path.N, where N is above that of any file there, so that the
// numbers follow the order of the runs.
func nextName(path string) (string, error) {
	entries, err := os.ReadDir(filepath.Dir(path))
	var highest uint64
	for _, entry := range entries {
		// Some file systems take names of either case for the same.
		suffix, numbered := strings.CutPrefix(strings.ToLower(entry.Name()), strings.ToLower(filepath.Base(path))+".")
		if number, err := strconv.ParseUint(suffix, 10, 64); numbered && err == nil {
			highest = max(highest, number)
		}
	}
	if highest+1 == 0 {
		return "", fmt.Errorf("no number is left after %s.%d", path, highest)
	}
	return fmt.Sprintf("%s.%d", path, highest+1), err
}

// Withdraw leaves all as it was before the first Write, for a run that has
// changed nothing.
func (f *File) Withdraw() (err error) {
	switch {
	case f.Earlier != "":
		err = os.Rename(f.Earlier, f.target)
	case f.text != "":
		err = os.Remove(f.target)
	}
	if err == nil {
		*f = File{Path: f.Path}
	}
	return err
}
