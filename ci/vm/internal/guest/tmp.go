//go:build netbsd

package main

import (
	"cmp"
	"errors"
	"os"
	"syscall"

	"github.com/nbsysctl/nbsysctl/ci/vm/internal/wire"
)

// fillTmp brings the job's files below /tmp from the disk to the tmpfs.
func fillTmp(job *wire.Job) error {
	for _, name := range job.TmpCopied {
		if err := copyTree(wire.TmpStage+"/"+name, "/tmp/"+name); err != nil {
			return err
		}
	}
	for _, name := range job.TmpMounted {
		if err := os.Mkdir("/tmp/"+name, 0o755); err != nil {
			return err
		}
		if err := mountNull(wire.TmpStage+"/"+name, "/tmp/"+name); err != nil {
			return err
		}
	}
	return nil
}

// copyTree copies files, links and directories, with their attributes.
func copyTree(from, to string) error {
	var s syscall.Stat_t
	err := syscall.Lstat(from, &s)
	switch s.Mode & syscall.S_IFMT {
	case syscall.S_IFLNK:
		target, err := os.Readlink(from)
		return errors.Join(err, os.Symlink(target, to), os.Lchown(to, int(s.Uid), int(s.Gid)))
	case syscall.S_IFDIR:
		err = copyDir(from, to)
	case syscall.S_IFREG:
		err = copyContent(from, to)
	default:
		return err
	}
	if err == nil {
		modified := syscall.Timeval{Sec: s.Mtimespec.Sec}
		err = errors.Join(syscall.Chown(to, int(s.Uid), int(s.Gid)), syscall.Chmod(to, s.Mode&0o7777), syscall.Utimes(to, []syscall.Timeval{modified, modified}))
	}
	if errno, ok := err.(syscall.Errno); ok {
		return &os.PathError{Op: "make", Path: to, Err: errno}
	}
	return err
}

func copyDir(from, to string) error {
	names, err := readDir(from)
	if err == nil {
		err = syscall.Mkdir(to, 0)
	}
	for i := 0; err == nil && i < len(names); i++ {
		err = copyTree(from+"/"+names[i], to+"/"+names[i])
	}
	return err
}

func copyContent(from, to string) error {
	src, err := syscall.Open(from, syscall.O_RDONLY, 0)
	if err != nil {
		return err
	}
	defer syscall.Close(src)
	dst, err := syscall.Open(to, syscall.O_WRONLY|syscall.O_CREAT, 0)
	if err != nil {
		return err
	}
	defer syscall.Close(dst)
	for {
		n, err := syscall.Read(src, buffer)
		if n <= 0 {
			return err
		}
		if written, err := syscall.Write(dst, buffer[:n]); written < n {
			return cmp.Or(err, error(syscall.ENOSPC))
		}
	}
}
