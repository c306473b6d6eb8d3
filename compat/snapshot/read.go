// Package snapshot keeps a kernel's tree in a file of the format sysctl-tree/1:
// JSON Lines, a header and then one node a line. A file written by hand needs
// only lines such as
//
//	{"name":"hw.ncpu","type":"int","value":4}
//
// [Load] boots an emulator from a file. [Capture] reads the tree of any kernel,
// and [Save] writes it. docs/reference/snapshots.md has the format and its limits.
package snapshot

import (
	"errors"
	"fmt"
	"io"
	"os"

	"github.com/nbsysctl/nbsysctl/compat"
	"github.com/nbsysctl/nbsysctl/internal/jsonl"
)

// Format names the format that this package reads and writes.
const Format = "sysctl-tree/1"

// Load boots a kernel from a snapshot file, which may be gzipped.
func Load(path string, opts compat.Options) (*compat.Kernel, error) {
	file, err := os.Open(path)
	if err != nil {
		return nil, err
	}
	defer file.Close()
	return Read(file, path, opts)
}

// Read boots a kernel from a snapshot. An error starts with name and the line.
func Read(r io.Reader, name string, opts compat.Options) (*compat.Kernel, error) {
	var img compat.Image
	var lines []int // of each node
	empty := true
	err := jsonl.Read(r, name, func(line int, o jsonl.Object) (err error) {
		first := empty
		empty = false
		switch header := o.Has("format") && !o.Has("name"); {
		case header && first:
			img, err = readHeader(o)
			if err == nil && o.Has("taken") && img.Taken.IsZero() && opts.Warn != nil {
				opts.Warn(jsonl.At(name, line, errors.New(`"taken" is not a time such as 2026-12-25T09:30:00Z, so it counts only as a note`)).Error())
			}
			return err
		case header:
			return errors.New("only the first line can be a header")
		case len(img.Nodes) == compat.MaxNodes:
			return fmt.Errorf("the tree has more than %d nodes", compat.MaxNodes)
		}
		entry, err := readEntry(o)
		img.Nodes, lines = append(img.Nodes, entry), append(lines, line)
		if err == nil && isMisspelt(&entry) && opts.Warn != nil {
			key, question := slip(&entry)
			opts.Warn(jsonl.At(name, line, fmt.Errorf("%.200s has no %s and cannot be read; %s", entry.Name, key, question)).Error())
		}
		return err
	})
	if err != nil {
		return nil, err
	}
	if empty {
		return nil, fmt.Errorf("%s: the snapshot is empty", name)
	}
	k, err := compat.Restore(img, opts)
	if err == nil && len(opts.Setup) == 0 { // a setup function may override a table
		err = checkTables(k, &img)
	}
	if bad, ok := errors.AsType[*compat.EntryError](err); ok {
		return nil, jsonl.At(name, lines[bad.Index], err)
	}
	return k, err
}
