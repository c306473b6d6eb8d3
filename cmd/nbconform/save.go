package main

import (
	"errors"
	"fmt"
	"io/fs"
	"os"
	"path/filepath"
	"slices"
)

// savedFiles returns the tree and the trace that a run saves in dir.
func savedFiles(dir string) []string {
	return []string{filepath.Join(dir, "tree.jsonl"), filepath.Join(dir, "trace.jsonl")}
}

// save calls write for dir, once an earlier run's files there have a number after
// their names. That run may have taken hours, on a kernel that has gone.
func (c *command) save(dir string, write func(dir string) error) error {
	files, suffix := savedFiles(dir), ""
	isTaken := func(file string) bool {
		_, err := os.Lstat(file + suffix)
		return err == nil
	}
	for n := 1; slices.ContainsFunc(files, isTaken); n++ {
		suffix = fmt.Sprint(".", n)
	}
	if suffix == "" {
		return write(dir)
	}
	for _, file := range files {
		if err := os.Rename(file, file+suffix); err == nil {
			fmt.Fprintf(c.err, "nbconform %s: the earlier %s is now %s\n", c.name, file, file+suffix)
		} else if !errors.Is(err, fs.ErrNotExist) {
			return err
		}
	}
	return write(dir)
}
