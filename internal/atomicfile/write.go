// Package atomicfile replaces files in one step.
package atomicfile

import (
	"crypto/rand"
	"errors"
	"fmt"
	"io"
	"io/fs"
	"math"
	"os"
	"path/filepath"
	"runtime"
)

// Write replaces a file with what fill writes, in one step: a kill, a full disk
// or an error of fill leaves the old file whole. A new file gets perm, less the
// umask. An old one keeps its owner, group, mode and extended attributes. A
// symbolic link stays one, also if its target is missing.
//
// A device, a pipe and a descriptor's name such as /dev/stdout are appended to.
// A file whose owner the caller cannot give to a new one is overwritten in
// place, once the whole of its new content is on the disk beside it.
func Write(path string, perm fs.FileMode, fill func(*os.File) error) error {
	return put(path, perm, false, fill)
}

// WritePrivate is [Write] for what only the caller may read. The file is a new
// one, which takes neither owner, mode nor access list from an old one. One that
// is open under a descriptor's name goes through [MakePrivate].
func WritePrivate(path string, fill func(*os.File) error) error {
	return put(path, 0o600, true, fill)
}

// MakePrivate takes from group and others all rights to an open file, if it is a regular one.
func MakePrivate(file *os.File) error {
	info, err := file.Stat()
	if err != nil || !info.Mode().IsRegular() || info.Mode().Perm()&0o077 == 0 || runtime.GOOS == "windows" {
		return err
	}
	if err := file.Chmod(info.Mode().Perm() &^ 0o077); err != nil {
		return fmt.Errorf("others could read private values: %w", err)
	}
	return nil
}

func put(path string, perm fs.FileMode, private bool, fill func(*os.File) error) error {
	// Stat goes first, so that the system can refuse to follow a link.
	old, err := os.Stat(path)
	if err != nil && !errors.Is(err, fs.ErrNotExist) {
		return err
	}
	if path, err = Target(path); err != nil {
		return err
	}
	if descriptorName.MatchString(path) || old != nil && !old.Mode().IsRegular() {
		stream, err := openStream(path)
		if err != nil {
			return err
		}
		if private {
			err = MakePrivate(stream)
		}
		if err == nil {
			err = fill(stream)
		}
		return errors.Join(err, stream.Close())
	}
	if old != nil {
		// A rename would succeed on a read-only file, so ask for permission first.
		file, err := os.OpenFile(path, os.O_WRONLY, 0)
		if err != nil {
			return err
		}
		file.Close()
		perm = 0o600 // until the new file has the old one's group
	}
	if private {
		old = nil
	}
	return replace(path, perm, old, fill)
}

// Replace is Write for a name that is free or a regular file's, even a read-only one.
func Replace(path string, perm fs.FileMode, fill func(*os.File) error) error {
	old, err := os.Lstat(path)
	switch {
	case errors.Is(err, fs.ErrNotExist):
		return replace(path, perm, nil, fill)
	case err != nil:
		return err
	case !old.Mode().IsRegular():
		return fmt.Errorf("%s is not a regular file", path)
	}
	return replace(path, 0o600, old, fill)
}

func replace(path string, perm fs.FileMode, old fs.FileInfo, fill func(*os.File) error) error {
	name := filepath.Join(filepath.Dir(path), ".save-"+rand.Text()[:10]+".tmp")
	temp, err := os.OpenFile(name, os.O_RDWR|os.O_CREATE|os.O_EXCL, perm)
	if err != nil {
		return fmt.Errorf("cannot create a file in %s: %w", filepath.Dir(path), errors.Unwrap(err))
	}
	defer temp.Close()
	if err = fill(temp); err == nil {
		err = temp.Sync()
	}
	switch {
	case err != nil:
	case old != nil && !inherit(temp, path, old):
		return overwrite(path, old.Size(), temp)
	default:
		if err = temp.Close(); err == nil {
			err = os.Rename(name, path)
		}
	}
	if err != nil {
		temp.Close() // Windows removes no open file
		os.Remove(name)
	}
	return err
}

// inherit gives a new file the access rights of the old one at path, and tells
// whether it could give it the owner and the group.
func inherit(file *os.File, path string, old fs.FileInfo) bool {
	if !copyOwner(file, old) {
		return false
	}
	copyAttributes(file, path)
	_ = file.Chmod(old.Mode()) // not every file system has modes
	return true
}

// overwrite copies temp into a file of oldSize bytes. It removes temp unless
// that is then the only whole copy.
func overwrite(path string, oldSize int64, temp *os.File) error {
	file, err := os.OpenFile(path, os.O_WRONLY, 0)
	if err != nil {
		return errors.Join(err, os.Remove(temp.Name()))
	}
	defer file.Close()
	// What the file grows by goes first, so that a full disk costs no old byte.
	grown, err := copyRange(file, temp, oldSize, math.MaxInt64-oldSize)
	if err != nil {
		return errors.Join(err, file.Truncate(oldSize), os.Remove(temp.Name()))
	}
	copied, err := copyRange(file, temp, 0, oldSize)
	if err == nil {
		err = errors.Join(file.Truncate(copied+grown), file.Sync())
	}
	if err != nil {
		return fmt.Errorf("%w; the new content is in %s", err, temp.Name())
	}
	return os.Remove(temp.Name())
}

// copyRange copies up to n bytes at an offset.
func copyRange(to, from *os.File, offset, n int64) (int64, error) {
	return io.Copy(io.NewOffsetWriter(to, offset), io.NewSectionReader(from, offset, n))
}
