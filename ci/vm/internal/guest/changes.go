//go:build netbsd

package main

import (
	"io"
	"io/fs"
	"os"
	"slices"
	"strings"
	"syscall"

	"github.com/nbsysctl/nbsysctl/ci/vm/internal/wire"
)

// sendChanges sends the regular files and directories that the program has made
// or changed among the outputs, and tells of any other change.
func sendChanges(host *wire.Conn, job *wire.Job, before map[string]sighting) error {
	out := batch{host: host}
	var left []string
	err := walk(job.Watched, func(e *entry) error {
		old, known := before[e.path]
		delete(before, e.path)
		header, wanted := headerFor(e, job.Outputs)
		if wanted && e.is(syscall.S_IFREG) && e.stamp() == old.stamp && e.Atimespec != old.read {
			flushMapped(e)
		}
		switch {
		case known && e.stamp() == old.stamp:
		case wanted:
			return out.addFile(e, header)
		case e.is(syscall.S_IFREG) || e.is(syscall.S_IFLNK):
			left = append(left, e.path)
		}
		return nil
	})
	if err == nil {
		err = out.flush()
	}
	if err != nil {
		return err
	}
	for name, removed := range before {
		if removed.mode&syscall.S_IFMT != syscall.S_IFDIR {
			left = append(left, name)
		}
	}
	report := wire.Numbers(int64(len(left)))
	if len(left) > 0 {
		first := slices.Min(left)
		report = append(report, first[:min(len(first), 1024)]...)
	}
	return host.Send(wire.Done, report)
}

// flushMapped looks again at a file that the program has read, and so may have
// mapped: a write through mmap changes the file's times only when it is flushed.
func flushMapped(e *entry) {
	if fd, err := syscall.Open(e.name, syscall.O_RDONLY|syscall.O_CLOEXEC, 0); err == nil {
		_ = syscall.Fsync(fd) // the host ends a machine whose disk fails
		_ = syscall.Fstat(fd, &e.Stat_t)
		syscall.Close(fd)
	}
}

// headerFor says where the entry belongs, if it is to come back.
func headerFor(e *entry, outputs []string) (header wire.FileHeader, wanted bool) {
	switch header.Mode = fs.FileMode(e.Mode) & fs.ModePerm; {
	case e.is(syscall.S_IFDIR):
		header.Mode |= fs.ModeDir
	case e.is(syscall.S_IFREG):
		header.Size = e.Size
	default:
		return header, false
	}
	for i, output := range outputs {
		rest, found := strings.CutPrefix(e.path, strings.TrimSuffix(output, "/"))
		name, below := strings.CutPrefix(rest, "/")
		if found && (below || e.path == output || (rest == "" && header.Mode.IsDir())) {
			header.Output, header.Name = int64(i), name
			return header, true
		}
	}
	return header, false
}

// A batch gathers the stream of files into full messages, since a message costs
// far more than a small file does.
type batch struct {
	host   *wire.Conn
	filled int
}

var batchBuffer [wire.MaxPayload]byte

func (b *batch) flush() (err error) {
	if b.filled > 0 {
		beat()
		err, b.filled = b.host.Send(wire.Files, batchBuffer[:b.filled]), 0
	}
	return err
}

// add takes size bytes from read.
func (b *batch) add(size int64, read func([]byte) (int, error)) error {
	for size > 0 {
		room := batchBuffer[b.filled:]
		n, err := read(room[:min(size, int64(len(room)))])
		if err != nil {
			return err
		} else if n == 0 {
			return io.ErrUnexpectedEOF
		}
		if size, b.filled = size-int64(n), b.filled+n; b.filled == len(batchBuffer) {
			if err := b.flush(); err != nil {
				return err
			}
		}
	}
	return nil
}

func (b *batch) addFile(e *entry, header wire.FileHeader) error {
	encoded := string(header.Encode())
	if err := b.add(int64(len(encoded)), strings.NewReader(encoded).Read); err != nil || header.Size == 0 {
		return err
	}
	fd, err := syscall.Open(e.name, syscall.O_RDONLY|syscall.O_CLOEXEC, 0)
	if err == nil {
		defer syscall.Close(fd)
		err = b.add(header.Size, func(room []byte) (int, error) { return syscall.Read(fd, room) })
	}
	if err != nil {
		return &os.PathError{Op: "send", Path: e.path, Err: err}
	}
	return nil
}
