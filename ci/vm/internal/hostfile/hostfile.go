// Package hostfile tells what package os does not about a file of the host.
package hostfile

import (
	"os"
	"path/filepath"
	"strings"
)

// An ID is the same for all hard links to a file.
type ID struct{ Device, Inode uint64 }

// A Stamp differs once a file has been changed or replaced, even if its time of
// modification was set back. It is zero for a missing file.
type Stamp struct {
	ID
	Size              int64
	Modified, Changed int64 // in nanoseconds
}

// Info is a file's status.
type Info struct {
	Stamp
	Owner     int
	Allocated int64 // bytes on the disk, which a sparse file has few of
}

// maxHops bounds the links in one path, as the host does.
const maxHops = 40

// A Link is a symbolic link on the way to a file.
type Link struct {
	Path   string   // with no link in it but the last element
	Target string   // as the link has it
	Rest   []string // the elements of the path that remained
}

// Resolve returns an absolute path without links and "..", and the links that it
// followed. Unlike [filepath.EvalSymlinks], it accepts a path whose end is missing.
func Resolve(name string) (resolved string, links []Link) {
	resolved = "/"
	for rest := strings.Split(name, "/"); len(rest) > 0; {
		next := filepath.Join(resolved, rest[0])
		rest = rest[1:]
		target, err := os.Readlink(next)
		if err != nil || len(links) == maxHops {
			resolved = next
			continue
		}
		links = append(links, Link{next, target, rest})
		if rest = append(strings.Split(target, "/"), rest...); filepath.IsAbs(target) {
			resolved = "/"
		}
	}
	return resolved, links
}
