// Package treefile is the file behind --tree: a snapshot, to which changes are
// saved, or a pasted dump, which is never written.
package treefile

import (
	"bytes"
	"errors"
	"fmt"
	"io"
	"io/fs"
	"os"
	"reflect"

	"github.com/nbsysctl/nbsysctl/cmd/nbsysctl/internal/dump"
	"github.com/nbsysctl/nbsysctl/compat"
	"github.com/nbsysctl/nbsysctl/compat/snapshot"
	"github.com/nbsysctl/nbsysctl/internal/atomicfile"
	"github.com/nbsysctl/nbsysctl/internal/textfile"
)

// A Tree is a kernel that was booted from a file.
type Tree struct {
	Kernel *compat.Kernel
	Pasted bool // the file is a dump

	// Warnings say what is doubtful in the file, each with its name and line.
	Warnings []string

	path   string
	loaded compat.Image // for Commit to compare with
}

// ErrNotWritable is the cause of Commit's error when the file can never be saved to.
var ErrNotWritable = errors.New("the changes were not kept")

// Load reads a file, or for "-" stdin. It needs only the right to read.
func Load(path string, stdin io.Reader) (*Tree, error) {
	text, err := readText(path, stdin)
	if err != nil {
		return nil, err
	}
	if len(bytes.TrimSpace(text)) == 0 {
		return nil, fmt.Errorf("%s: the snapshot is empty", path)
	}
	t := &Tree{path: path, Pasted: isDump(text)}
	switch {
	case t.Pasted:
		t.Kernel, err = dump.Parse(text, path, t.warn)
	case bytes.Contains(text, []byte(`"name"`)), looksLikeJSON(text):
		t.Kernel, err = snapshot.Read(bytes.NewReader(text), path, compat.Options{Warn: t.warn})
	default:
		_, err = dump.Parse(text, path, t.warn)
		err = fmt.Errorf("%w; want a snapshot or the output of sysctl -a", err)
	}
	if err != nil {
		return nil, err
	}
	return t, nil
}

// maxWarnings keeps a file with one fault on every line from flooding the screen.
const maxWarnings = 20

func (t *Tree) warn(warning string) {
	switch {
	case len(t.Warnings) < maxWarnings:
		t.Warnings = append(t.Warnings, warning)
	case len(t.Warnings) == maxWarnings:
		t.Warnings = append(t.Warnings, t.path+": there are more warnings than these")
	}
}

func looksLikeJSON(text []byte) bool {
	rest, opens := bytes.CutPrefix(bytes.TrimSpace(text), []byte("{"))
	return opens && bytes.HasPrefix(bytes.TrimSpace(rest), []byte(`"`))
}

func isDump(text []byte) bool { return !looksLikeJSON(text) && dump.Is(text) }

func readText(path string, stdin io.Reader) ([]byte, error) {
	if path != "-" {
		file, err := os.Open(path)
		if err != nil {
			return nil, named(path, err)
		}
		defer file.Close()
		stdin = file
	}
	text, err := textfile.Read(stdin)
	return text, named(path, err)
}

// named starts an error with the file's name, once.
func named(path string, err error) error {
	if failed, ok := errors.AsType[*fs.PathError](err); ok {
		err = failed.Err
	}
	if err != nil {
		return fmt.Errorf("%s: %w", path, err)
	}
	return nil
}

// Edit is Load for a caller that may change the tree, and has the turn at the
// file (see package turn).
func Edit(path string, stdin io.Reader) (*Tree, error) {
	t, err := Load(path, stdin)
	if err != nil {
		return nil, err
	}
	t.loaded = t.Kernel.Image()
	return t, nil
}

// Commit saves a tree from Edit, if it has changed.
func (t *Tree) Commit() error {
	switch img := t.Kernel.Image(); {
	case reflect.DeepEqual(img, t.loaded):
		return nil
	case t.Pasted:
		return fmt.Errorf("%s: %w: a pasted dump is never overwritten; add --save FILE to keep them in a snapshot", t.path, ErrNotWritable)
	case t.path == "-", !atomicfile.Replaceable(t.path):
		return fmt.Errorf("%s: %w: it is not a regular file; add --save FILE to keep them", t.path, ErrNotWritable)
	default:
		if err := textfile.Save(t.path, 0o600, func(w io.Writer) error { return snapshot.Write(w, img) }); err != nil {
			return fmt.Errorf("the changes were not kept: %w", err)
		}
		return nil
	}
}

// HoldsDump tells whether a regular file is a pasted dump.
func HoldsDump(path string) bool {
	if !atomicfile.Replaceable(path) {
		return false
	}
	text, err := readText(path, nil)
	return err == nil && isDump(text)
}
