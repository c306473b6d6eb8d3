//go:build netbsd

package main

import (
	"io"
	"os"
	"path"
	"slices"
	"strings"
	"syscall"

	"github.com/nbsysctl/nbsysctl/ci/vm/internal/wire"
)

// A stamp differs once a file has been changed or replaced.
type stamp struct {
	inode             uint64
	mode              uint32
	size              int64
	modified, changed syscall.Timespec
}

// outOfReach stands for a file or directory whose path is longer than the kernel takes.
var outOfReach = stamp{size: -1}

// stamps are those of all files but directories, by path.
type stamps map[string]stamp

// survey looks at all that the job wants back, or wants to hear of.
func survey(job *wire.Job) (stamps, error) {
	files, seen := stamps{}, map[string]bool{"/proc": true, "/kern": true, "/dev": true}
	var visit func(name string) error
	visit = func(name string) error {
		var s syscall.Stat_t
		switch err := syscall.Lstat(name, &s); {
		case err == syscall.ENAMETOOLONG:
			files[name] = outOfReach
			return nil
		case err != nil || seen[name]: // an output need not be written
			return nil
		case s.Mode&syscall.S_IFMT != syscall.S_IFDIR:
			files[name] = stamp{s.Ino, s.Mode, s.Size, s.Mtimespec, s.Ctimespec}
			return nil
		}
		seen[name] = true
		entries, err := readDir(name)
		for i := 0; err == nil && i < len(entries); i++ {
			err = visit(path.Join(name, entries[i]))
		}
		return err
	}
	for _, root := range slices.Concat(job.Outputs, job.Watched) {
		if err := visit(path.Clean(root)); err != nil {
			return nil, err
		}
	}
	return files, nil
}

func readDir(dir string) (names []string, err error) {
	fd, err := syscall.Open(dir, syscall.O_RDONLY|syscall.O_CLOEXEC, 0)
	if err == nil {
		defer syscall.Close(fd)
	}
	for n := 1; n > 0 && err == nil; {
		n, err = syscall.ReadDirent(fd, buffer[:8<<10])
		_, _, names = syscall.ParseDirent(buffer[:max(n, 0)], -1, names)
	}
	if err != nil {
		return nil, &os.PathError{Op: "list", Path: dir, Err: err}
	}
	return names, nil
}

// sendChanges sends the regular files that the program has made or changed among
// the outputs, and tells of any other change.
func sendChanges(host *wire.Conn, job *wire.Job, before stamps) error {
	for name := range before {
		if _, wanted := headerFor(name, job.Outputs); wanted {
			syscall.Sync() // a write through mmap changes the file's times only now
			break
		}
	}
	after, err := survey(job)
	if err != nil {
		return err
	}
	var changed, left []string
	for name := range before {
		if _, found := after[name]; !found {
			left = append(left, name)
		}
	}
	for name, now := range after {
		if now != before[name] {
			changed = append(changed, name)
		}
	}
	slices.Sort(changed)
	for _, name := range changed {
		header, wanted := headerFor(name, job.Outputs)
		switch kind := after[name].mode & syscall.S_IFMT; {
		case wanted && kind == syscall.S_IFREG:
			header.Size, header.Perm = after[name].size, int64(after[name].mode&0o777)
			if err := sendFile(host, name, header); err != nil {
				return err
			}
		case kind == syscall.S_IFREG || kind == syscall.S_IFLNK || after[name] == outOfReach:
			left = append(left, name)
		}
	}
	report := wire.Numbers(int64(len(left)))
	if len(left) > 0 {
		report = append(report, slices.Min(left)...)
	}
	return host.Send(wire.Done, report)
}

func headerFor(name string, outputs []string) (header wire.FileHeader, wanted bool) {
	for i, output := range outputs {
		if name == output {
			return wire.FileHeader{Output: int64(i)}, true
		}
		if within, ok := strings.CutPrefix(name, strings.TrimSuffix(output, "/")+"/"); ok {
			return wire.FileHeader{Output: int64(i), Name: within}, true
		}
	}
	return header, false
}

func sendFile(host *wire.Conn, name string, header wire.FileHeader) error {
	f, err := os.Open(name)
	if err != nil {
		return err
	}
	defer f.Close()
	if err := host.Send(wire.File, header.Encode()); err != nil {
		return err
	}
	return host.Stream(wire.FileData, io.LimitReader(f, header.Size))
}
