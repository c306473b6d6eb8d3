// Package atomicfile replaces files in one step, and locks them.
package atomicfile

import (
	"crypto/rand"
	"errors"
	"io/fs"
	"os"
	"path/filepath"
)

// Write replaces a file with what fill writes, in one step: a kill, a full disk
// or an error of fill leaves the old file whole. A new file gets perm, less the
// umask. An old one keeps its mode, and a symbolic link stays one. A device or
// a pipe is written to as it is.
func Write(path string, perm fs.FileMode, fill func(*os.File) error) error {
	old, err := os.Stat(path)
	switch {
	case errors.Is(err, fs.ErrNotExist):
		return replace(path, perm, nil, fill)
	case err != nil:
		return err
	}
	// A rename would succeed on a read-only file, so ask for permission first.
	file, err := os.OpenFile(path, os.O_WRONLY, 0)
	if err != nil {
		return err
	}
	if !old.Mode().IsRegular() {
		return errors.Join(fill(file), file.Close())
	}
	if err := file.Close(); err != nil {
		return err
	}
	if path, err = filepath.EvalSymlinks(path); err != nil {
		return err
	}
	return replace(path, old.Mode().Perm(), old, fill)
}

func replace(path string, perm fs.FileMode, old fs.FileInfo, fill func(*os.File) error) error {
	name := filepath.Join(filepath.Dir(path), ".save-"+rand.Text()[:10]+".tmp")
	temp, err := os.OpenFile(name, os.O_RDWR|os.O_CREATE|os.O_EXCL, perm)
	if err != nil {
		return err
	}
	defer os.Remove(name)
	defer temp.Close()
	if old != nil {
		// The umask may have taken bits away. Not every file system has modes.
		_ = temp.Chmod(perm)
	}
	if err := fill(temp); err != nil {
		return err
	}
	if err := errors.Join(temp.Sync(), temp.Close()); err != nil {
		return err
	}
	return os.Rename(name, path)
}
