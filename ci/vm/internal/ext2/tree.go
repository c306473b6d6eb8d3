// Package ext2 writes a tree of files as an ext2 disk image.
//
// It writes the plainest form of the file system, which every NetBSD release
// mounts: revision 1, 128-byte inodes, and no feature but file types in
// directory entries. Unused space is never written, so an image in a sparse
// file costs only what it holds.
package ext2

import (
	"errors"
	"fmt"
	"io/fs"
	"path"
	"strings"
	"time"
)

const (
	maxName     = 255
	maxFileSize = 1<<31 - 1 // more needs the large_file feature
	maxLinks    = 32000
)

// A File is a regular file, directory, symbolic link or device, as Mode says.
type File struct {
	Mode    fs.FileMode
	ModTime time.Time

	// Data is the content of a regular file, or the target of a link.
	Data []byte

	// Source, if set, is a host file whose first Size bytes are the content.
	// It is not read until the image is written.
	Source string
	Size   int64

	// Major and Minor number a device.
	Major, Minor uint8
}

func (f *File) size() int64 {
	if f.Source != "" {
		return f.Size
	}
	return int64(len(f.Data))
}

// A Tree is the content of an image. The zero Tree is an empty root directory.
type Tree struct {
	// Owner is the user and group ID of every file.
	Owner uint32

	root *node
}

type node struct {
	File
	children map[string]*node
	subdirs  int
	parent   *node
	inode    uint32
}

func newDir(parent *node) *node {
	return &node{File: File{Mode: fs.ModeDir | 0o755}, children: map[string]*node{}, parent: parent}
}

func (t *Tree) top() *node {
	if t.root == nil {
		t.root = newDir(nil)
		t.root.parent = t.root
	}
	return t.root
}

func split(name string) []string {
	return strings.FieldsFunc(path.Clean("/"+name), func(r rune) bool { return r == '/' })
}

// Has reports whether the tree holds name. It follows no links.
func (t *Tree) Has(name string) bool {
	n := t.top()
	for _, elem := range split(name) {
		if n = n.children[elem]; n == nil {
			return false
		}
	}
	return true
}

// ErrNotDir is the cause when a parent of an added file is not a directory.
var ErrNotDir = errors.New("a parent is not a directory")

// Add puts f at the slash-separated path name, and makes missing parents.
// A directory added again keeps its content and takes the new attributes.
// Any other name that is taken is an error matching [fs.ErrExist].
func (t *Tree) Add(name string, f File) error {
	if err := t.add(split(name), f); err != nil {
		return fmt.Errorf("%s: %w", name, err)
	}
	return nil
}

func (t *Tree) add(elems []string, f File) error {
	if err := f.check(); err != nil {
		return err
	}
	n := t.top()
	for i, elem := range elems {
		if !n.Mode.IsDir() {
			return ErrNotDir
		}
		if n.children[elem] == nil {
			if err := n.link(elem, f, i == len(elems)-1); err != nil {
				return err
			}
			if i == len(elems)-1 {
				return nil
			}
		}
		n = n.children[elem]
	}
	if !n.Mode.IsDir() || !f.Mode.IsDir() {
		return fs.ErrExist
	}
	n.File = f
	return nil
}

// link makes the child name: f itself if last, else a directory on the way to f.
func (n *node) link(name string, f File, last bool) error {
	if len(name) > maxName || strings.Contains(name, "\x00") {
		return fmt.Errorf("a name must have at most %d bytes, and no NUL", maxName)
	}
	child := &node{parent: n}
	if !last || f.Mode.IsDir() {
		if n.subdirs+2 >= maxLinks {
			return fmt.Errorf("more than %d directories in one directory", n.subdirs)
		}
		child = newDir(n)
		n.subdirs++
	}
	if last {
		child.File = f
	}
	n.children[name] = child
	return nil
}

func (f *File) check() error {
	switch _, known := kinds[f.Mode.Type()]; {
	case !known:
		return fmt.Errorf("cannot store a file of mode %v", f.Mode)
	case f.size() < 0 || f.size() > maxFileSize:
		return fmt.Errorf("%d bytes is too large: a file must be under 2 GiB", f.size())
	case f.Mode.Type() == fs.ModeSymlink && (len(f.Data) == 0 || len(f.Data) >= blockSize):
		return fmt.Errorf("a link's target must have 1 to %d bytes", blockSize-1)
	}
	return nil
}
