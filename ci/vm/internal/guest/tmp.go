//go:build netbsd

package main

import (
	"errors"
	"io"
	"io/fs"
	"os"
	"path/filepath"
	"slices"
	"strings"
	"syscall"

	"github.com/nbsysctl/nbsysctl/ci/vm/internal/wire"
)

// fillTmp brings the job's files below /tmp from the disk to the tmpfs.
func fillTmp(job *wire.Job) error {
	buf := make([]byte, 64<<10)
	return filepath.Walk(wire.TmpStage, func(from string, info fs.FileInfo, err error) error {
		if from == wire.TmpStage {
			return nil // which is missing if there are none
		} else if err != nil {
			return err
		}
		name := strings.TrimPrefix(from, wire.TmpStage+"/")
		to := "/tmp/" + name
		if err := copyFile(from, to, info, buf); err != nil || !slices.Contains(job.Lent, name) {
			return err
		}
		if err := mountNull(from, to); err != nil {
			return err
		}
		return fs.SkipDir
	})
}

// copyFile copies a file, a link or an empty directory, with its attributes.
func copyFile(from, to string, info fs.FileInfo, buf []byte) (err error) {
	owner := info.Sys().(*syscall.Stat_t)
	switch info.Mode().Type() {
	case fs.ModeSymlink:
		target, err := os.Readlink(from)
		return errors.Join(err, os.Symlink(target, to), os.Lchown(to, int(owner.Uid), int(owner.Gid)))
	case fs.ModeDir:
		err = os.Mkdir(to, 0)
	case 0:
		err = copyContent(from, to, buf)
	default:
		return nil
	}
	if err != nil {
		return err
	}
	return errors.Join(os.Chown(to, int(owner.Uid), int(owner.Gid)), os.Chmod(to, info.Mode()), os.Chtimes(to, info.ModTime(), info.ModTime()))
}

func copyContent(from, to string, buf []byte) error {
	src, err := os.Open(from)
	if err != nil {
		return err
	}
	defer src.Close()
	dst, err := os.Create(to)
	if err != nil {
		return err
	}
	// As files, the two would each bring a buffer of their own.
	_, err = io.CopyBuffer(struct{ io.Writer }{dst}, struct{ io.Reader }{src}, buf)
	return errors.Join(err, dst.Close())
}
