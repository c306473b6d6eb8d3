//go:build netbsd

package main

import (
	"os"
	"strings"
	"syscall"

	"github.com/nbsysctl/nbsysctl/ci/vm/internal/wire"
)

// An entry is a file or directory that a walk has met.
type entry struct {
	syscall.Stat_t
	path string
	name string // from init's working directory, which follows the walk: no path is too long for that
}

func (e *entry) is(kind uint32) bool { return e.Mode&syscall.S_IFMT == kind }

// A stamp differs once a file has been changed or replaced.
type stamp struct {
	inode             uint64
	mode              uint32
	size              int64
	modified, changed syscall.Timespec
}

func (e *entry) stamp() stamp {
	if e.is(syscall.S_IFDIR) { // what is in it has stamps of its own
		return stamp{inode: e.Ino, mode: e.Mode}
	}
	return stamp{e.Ino, e.Mode, e.Size, e.Mtimespec, e.Ctimespec}
}

// A sighting is how a file was before the program ran.
type sighting struct {
	stamp
	read syscall.Timespec
}

// survey looks at all that the job wants back, or wants to hear of.
func survey(job *wire.Job) (map[string]sighting, error) {
	files := map[string]sighting{}
	return files, walk(job.Watched, func(e *entry) error {
		files[e.path] = sighting{e.stamp(), e.Atimespec}
		return nil
	})
}

// walk visits what is at and below the roots, a directory before its content.
func walk(roots []string, visit func(*entry) error) error {
	for _, root := range roots {
		if err := descend(&entry{path: root, name: root}, visit); err != nil {
			return err
		}
	}
	return syscall.Chdir("/")
}

func descend(e *entry, visit func(*entry) error) error {
	if e.path == "/proc" || e.path == "/kern" || e.path == "/dev" || syscall.Lstat(e.name, &e.Stat_t) != nil {
		return nil // an output need not be written
	}
	if err := visit(e); err != nil || !e.is(syscall.S_IFDIR) {
		return err
	}
	names, err := enter(e.name)
	if err != nil {
		return &os.PathError{Op: "list", Path: e.path, Err: err}
	}
	prefix, child := strings.TrimSuffix(e.path, "/")+"/", new(entry)
	for i, name := range names {
		if i%64 == 0 { // to read the clock costs a system call
			beat()
		}
		child.path, child.name = prefix+name, name
		if err := descend(child, visit); err != nil {
			return err
		}
	}
	return syscall.Chdir("..")
}

// enter makes dir the working directory, and returns the names in it.
func enter(dir string) (names []string, err error) {
	fd, err := syscall.Open(dir, syscall.O_RDONLY|syscall.O_CLOEXEC, 0)
	if err != nil {
		return nil, err
	}
	defer syscall.Close(fd)
	for n := 1; n > 0; {
		if n, err = syscall.ReadDirent(fd, buffer[:8<<10]); err != nil {
			return nil, err
		}
		_, _, names = syscall.ParseDirent(buffer[:n], -1, names)
	}
	return names, syscall.Fchdir(fd)
}
