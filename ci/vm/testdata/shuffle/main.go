//go:build unix

// Shuffle makes 20,000 random operations on files in its working directory, and
// prints the tree that results. Every Unix should print the same.
package main

import (
	"errors"
	"fmt"
	"hash/crc32"
	"io/fs"
	"math/rand/v2"
	"os"
	"path/filepath"
	"syscall"
	"time"
)

var (
	source = rand.NewChaCha8([32]byte{})
	random = rand.New(source)
)

func directory() string {
	name := "."
	for range random.IntN(3) {
		name += fmt.Sprint("/d", random.IntN(4))
	}
	return name
}

func file() string { return fmt.Sprint(directory(), "/f", random.IntN(12)) }

// size is as likely to be within a fragment as beyond the direct blocks.
func size(bits int) int64 { return random.Int64N(1 << (6 + random.IntN(bits-5))) }

func withFile(flag int, use func(*os.File) error) error {
	f, err := os.OpenFile(file(), os.O_RDWR|os.O_CREATE|flag, 0o644)
	if err != nil {
		return err
	}
	return errors.Join(use(f), f.Close())
}

func operate() error {
	data := make([]byte, size(16))
	source.Read(data)
	switch random.IntN(14) {
	case 0, 1, 2:
		return withFile(0, func(f *os.File) error { _, err := f.WriteAt(data, size(21)); return err })
	case 3:
		return withFile(os.O_APPEND, func(f *os.File) error { _, err := f.Write(data); return err })
	case 4:
		return withFile(0, func(f *os.File) error { return errors.Join(f.Truncate(size(21)), f.Truncate(size(21))) })
	case 5:
		return os.Truncate(file(), size(21))
	case 6:
		old := file()
		if info, err := os.Lstat(old); err != nil || !info.Mode().IsRegular() {
			return fs.ErrInvalid // systems differ in whether they follow a symbolic link here
		}
		return os.Link(old, file())
	case 7:
		return os.Symlink(filepath.Base(file()), file())
	case 8, 9:
		from, to := file(), file()
		a, _ := os.Lstat(from)
		if b, _ := os.Lstat(to); os.SameFile(a, b) {
			return fs.ErrInvalid // of two names of one file, NetBSD's rename removes the first, and POSIX's neither
		}
		return os.Rename(from, to)
	case 10:
		return syscall.Unlink(file())
	case 11:
		return os.Mkdir(directory(), 0o755)
	case 12:
		return os.Rename(directory()+"/d0", directory()+"/d1")
	}
	return os.Chmod(file(), 0o600|fs.FileMode(random.IntN(0o200)))
}

func main() {
	syscall.Umask(0o022)
	outcomes, succeeded := crc32.NewIEEE(), 0
	for range 20000 {
		err := operate()
		if fmt.Fprint(outcomes, err == nil); err == nil {
			succeeded++
		}
	}
	fmt.Printf("%d succeeded, in the order %x\n", succeeded, outcomes.Sum32())
	if err := filepath.Walk(".", describe); err != nil {
		panic(err)
	}
}

func describe(name string, info fs.FileInfo, err error) error {
	switch {
	case err != nil:
		return err
	case info.IsDir():
		fmt.Println(name + "/")
		return nil
	case !info.Mode().IsRegular():
		target, err := os.Readlink(name)
		fmt.Println(name, "->", target)
		return err
	}
	content, err := os.ReadFile(name)
	err = errors.Join(err, os.Chtimes(name, time.Time{}, time.Unix(1e9, info.Size())))
	if info, _ = os.Stat(name); err == nil {
		fmt.Println(name, info.Mode(), info.Sys().(*syscall.Stat_t).Nlink, len(content), crc32.ChecksumIEEE(content), info.ModTime().UnixNano())
	}
	return err
}
