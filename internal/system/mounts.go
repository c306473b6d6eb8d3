package system

import (
	"errors"
	"strings"
	"sync"
	"time"

	"github.com/nbsysctl/nbsysctl/abi"
	"github.com/nbsysctl/nbsysctl/internal/scalar"
)

// A Mount is a mounted file system.
type Mount struct {
	abi.Statvfs

	// Stale says that the figures are those that the kernel kept, and not the file system's present ones.
	Stale bool
}

// Mounts returns the mounted file systems, with the present figures of those that are local.
//
// It asks no other. A thread that waits for a dead NFS server cannot be
// interrupted, and its process cannot even exit, so a deadline would not do.
func (w *Watchdog) Mounts(k abi.Kernel) ([]Mount, error) {
	// Even the kept list waits, while a file system is suspended: for a snapshot,
	// or by an umount that itself waits for a dead server.
	return watch(w, abi.Question{Call: abi.CallGetvfsstat}, func() ([]Mount, error) { return mounts(k) })
}

// MountAt asks the file system that holds a path, whatever its kind.
func (w *Watchdog) MountAt(k abi.Kernel, path string) (abi.Statvfs, error) {
	q := abi.Question{Call: abi.CallStatvfs, Path: path}
	return watch(w, q, func() (abi.Statvfs, error) { return ReadOne[abi.Statvfs](k, q) })
}

// mounts asks for one path after another. getvfsstat can ask all at once, but
// under chroot that includes remote ones which it does not list.
func mounts(k abi.Kernel) ([]Mount, error) {
	kept, err := Read[abi.Statvfs](k, abi.Question{Call: abi.CallGetvfsstat})
	if err != nil {
		return nil, err
	}
	remote := map[string]bool{}
	for i := range kept {
		if kept[i].Flag&abi.MNT_LOCAL == 0 {
			remote[MountPoint(&kept[i])] = true
		}
	}
	list := make([]Mount, len(kept))
	for i := range kept {
		list[i] = Mount{kept[i], true}
		path := MountPoint(&kept[i])
		if passes(path, remote) {
			continue
		}
		// Another file system answers for one that it covers.
		if rec, err := ReadOne[abi.Statvfs](k, abi.Question{Call: abi.CallStatvfs, Path: path}); err == nil && rec.Fsidx == kept[i].Fsidx {
			list[i] = Mount{rec, false}
		}
	}
	return list, nil
}

// MountPoint returns the directory on which a file system is mounted.
func MountPoint(rec *abi.Statvfs) string { return scalar.Text(rec.Mntonname[:]) }

// passes tells whether looking up a path comes to one of these directories. The root counts only
// for itself: a machine whose root is dead runs no program.
func passes(path string, dirs map[string]bool) bool {
	for ; path != ""; path = path[:max(strings.LastIndexByte(path, '/'), 0)] {
		if dirs[path] {
			return true
		}
	}
	return false
}

// patience is how long a [Watchdog] waits.
const patience = 5 * time.Second

// ErrNotResponding is the error of a call that a [Watchdog] has given up.
var ErrNotResponding = errors.New("a file system has not answered for 5 seconds")

// A Watchdog gives up calls that take too long. Such a call keeps its thread, so
// the same question fails at once until it has returned. The zero value is ready.
type Watchdog struct {
	mu      sync.Mutex // guards overdue
	overdue map[abi.Question]int
}

// count adds to the number of a question's overdue calls, and returns that.
func (w *Watchdog) count(q abi.Question, add int) int {
	w.mu.Lock()
	defer w.mu.Unlock()
	n := w.overdue[q] + add
	if delete(w.overdue, q); n != 0 {
		if w.overdue == nil {
			w.overdue = map[abi.Question]int{}
		}
		w.overdue[q] = n
	}
	return n
}

func watch[T any](w *Watchdog, q abi.Question, call func() (T, error)) (none T, err error) {
	if w.count(q, 0) > 0 {
		return none, ErrNotResponding
	}
	type result struct {
		value T
		err   error
	}
	done, abandoned := make(chan result), make(chan struct{})
	go func() {
		value, err := call()
		select {
		case done <- result{value, err}:
		case <-abandoned:
			w.count(q, -1)
		}
	}()
	select {
	case r := <-done:
		return r.value, r.err
	case <-time.After(patience):
		w.count(q, +1)
		close(abandoned)
		return none, ErrNotResponding
	}
}
