package snapshot

import (
	"compress/gzip"
	"crypto/rand"
	"errors"
	"fmt"
	"io"
	"io/fs"
	"os"
	"path/filepath"
	"strings"

	"github.com/nbsysctl/nbsysctl/compat"
)

// Save writes an image to a file, gzipped if its name ends in ".gz". The file
// is replaced in one step, so a kill or a full disk leaves the old one whole.
// It keeps its permissions, and a symbolic link stays one.
//
// Save takes no lock: of two programs that load, change and save one file at
// the same time, the later wins.
func Save(path string, img compat.Image) error {
	write := func(w io.Writer) error { return Write(w, img) }
	if strings.HasSuffix(path, ".gz") {
		write = func(w io.Writer) error {
			packed := gzip.NewWriter(w)
			if err := Write(packed, img); err != nil {
				return err
			}
			return packed.Close()
		}
	}
	if err := replace(path, write); err != nil {
		return fmt.Errorf("save %s: %w", path, err)
	}
	return nil
}

func replace(path string, write func(io.Writer) error) error {
	old, err := os.Stat(path)
	switch {
	case errors.Is(err, fs.ErrNotExist):
		return writeAndRename(path, nil, write)
	case err != nil:
		return err
	}
	// A rename would succeed on a read-only file, so ask for permission first.
	file, err := os.OpenFile(path, os.O_WRONLY, 0)
	if err != nil {
		return err
	}
	if !old.Mode().IsRegular() {
		// A device or a pipe has to stay what it is.
		return errors.Join(write(file), file.Close())
	}
	if err := file.Close(); err != nil {
		return err
	}
	if path, err = filepath.EvalSymlinks(path); err != nil {
		return err
	}
	return writeAndRename(path, old, write)
}

func writeAndRename(path string, old fs.FileInfo, write func(io.Writer) error) (err error) {
	perm := fs.FileMode(0o666)
	if old != nil {
		perm = old.Mode().Perm()
	}
	name := filepath.Join(filepath.Dir(path), ".snapshot-"+rand.Text()[:10]+".tmp")
	temp, err := os.OpenFile(name, os.O_WRONLY|os.O_CREATE|os.O_EXCL, perm)
	if err != nil {
		return err
	}
	defer func() {
		if err != nil {
			temp.Close()
			os.Remove(name)
		}
	}()
	if old != nil {
		// The umask may have taken bits away. Not every file system has modes.
		_ = temp.Chmod(perm)
	}
	if err := write(temp); err != nil {
		return err
	}
	if err := errors.Join(temp.Sync(), temp.Close()); err != nil {
		return err
	}
	return os.Rename(name, path)
}
