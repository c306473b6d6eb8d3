// Package ffs writes a tree of files as a disk image of FFSv2, the file system
// of an installed NetBSD. It is little-endian, with blocks of 32 KiB and
// fragments of 4 KiB, and has no journal. Unused space is never written.
//
// Files get their inodes and blocks in the order in which they were added,
// whatever the size of the disk. So the content of a large tree can be stored
// once, and many images can be laid over it that each add a little.
package ffs

import (
	"errors"
	"fmt"
	"io/fs"
	"path"
	"strings"
	"time"
)

const (
	maxName   = 255
	maxTarget = 4095 // of a symbolic link
	maxLinks  = 32767
	maxHops   = 32 // symbolic links in one path, as in NetBSD
)

// A File is a regular file, directory, symbolic link, named pipe or device, as Mode says.
type File struct {
	Mode     fs.FileMode
	ModTime  time.Time
	UID, GID uint32

	// Data is the content of a regular file, or the target of a link.
	Data []byte

	// Source, if set, is a host file whose first Size bytes are the content.
	// It is not read until the content is stored.
	Source string
	Size   int64

	// Major and Minor number a device.
	Major, Minor uint32
}

// A Tree is the content of an image. The zero Tree is an empty root directory.
// Paths are slash-separated, and are resolved as if the tree were the root
// file system, so no link or ".." leads out of it.
//
// Nodes and Next are exported only so that package gob can keep a Tree.
type Tree struct {
	// Owner is the user and group of the parent directories that Add makes.
	Owner uint32

	Nodes []*node // in the order of their inodes, the root first
	Next  int64   // the address after all that is stored
}

type node struct {
	File
	Children map[string]int // indexes of Tree.Nodes
	Parent   int
	Links    int

	// Once the content is stored: the inode's block pointers, and the room that it takes.
	Pointers []byte
	Extents  []extent
}

// ErrNotDir is the cause when a parent of an added file is not a directory.
var ErrNotDir = errors.New("a parent is not a directory")

// A place is a name in a directory.
type place struct {
	dir  int
	name string
}

// at returns the index of the node at a place.
func (t *Tree) at(p place) (index int, found bool) {
	switch p.name {
	case ".":
		return p.dir, true
	case "..":
		return t.Nodes[p.dir].Parent, true
	}
	index, found = t.Nodes[p.dir].Children[p.name]
	return index, found
}

func split(name string) []string {
	return strings.FieldsFunc(name, func(r rune) bool { return r == '/' })
}

// What resolve does beside following the links among the parents.
const (
	followLast = 1 << iota
	makeParents
)

func (t *Tree) makeRoot() {
	if t.Nodes == nil {
		t.Nodes = []*node{{File: File{Mode: fs.ModeDir | 0o755}, Links: 2}}
	}
}

func (t *Tree) resolve(name string, how int) (place, error) {
	t.makeRoot()
	dir, hops := 0, 0
	for elems := split(name); len(elems) > 0; {
		p := place{dir, elems[0]}
		elems = elems[1:]
		index, found := t.at(p)
		isLink := found && t.Nodes[index].Mode.Type() == fs.ModeSymlink
		switch {
		case len(elems) == 0 && (!isLink || how&followLast == 0):
			return p, nil
		case isLink:
			if hops++; hops > maxHops {
				return p, errors.New("too many levels of symbolic links")
			}
			target := string(t.Nodes[index].Data)
			if elems = append(split(target), elems...); path.IsAbs(target) {
				dir = 0
			}
		case found && !t.Nodes[index].Mode.IsDir():
			return p, ErrNotDir
		case found:
			dir = index
		case how&makeParents == 0:
			return p, fs.ErrNotExist
		default:
			if err := t.create(p, File{Mode: fs.ModeDir | 0o755, UID: t.Owner, GID: t.Owner}); err != nil {
				return p, err
			}
			dir = len(t.Nodes) - 1
		}
	}
	return place{dir, "."}, nil
}

func (t *Tree) find(name string, how int) (index int, found bool) {
	p, err := t.resolve(name, how)
	if err != nil {
		return 0, false
	}
	return t.at(p)
}

// Has reports whether the tree holds name, be it as a link that leads nowhere.
func (t *Tree) Has(name string) bool {
	_, found := t.find(name, 0)
	return found
}

// Stat returns the file that name leads to, or nil. The caller may change its
// owner, permissions and time, and content that is not yet stored.
func (t *Tree) Stat(name string) *File {
	if index, found := t.find(name, followLast); found {
		return &t.Nodes[index].File
	}
	return nil
}

// Number returns a file's rank in the order of adding, or -1 if there is none.
func (t *Tree) Number(name string) int {
	if index, found := t.find(name, 0); found {
		return index
	}
	return -1
}

// Add puts f at name, and makes missing parents. A directory added again keeps
// its content and takes the new attributes. Any other name that is taken is an
// error matching [fs.ErrExist].
func (t *Tree) Add(name string, f File) error {
	if f.Data != nil {
		f.Size = int64(len(f.Data))
	}
	if err := f.check(); err != nil {
		return pathError(name, err)
	}
	p, err := t.resolve(name, makeParents)
	if err != nil {
		return pathError(name, err)
	}
	index, found := t.at(p)
	switch {
	case !found:
		return pathError(name, t.create(p, f))
	case !t.Nodes[index].Mode.IsDir() || !f.Mode.IsDir():
		return pathError(name, fs.ErrExist)
	}
	t.Nodes[index].File = f
	return nil
}

// Remove removes name if it is there and is no directory.
func (t *Tree) Remove(name string) {
	p, err := t.resolve(name, 0)
	if index, found := t.at(p); err == nil && found && !t.Nodes[index].Mode.IsDir() {
		t.Nodes[index].Links--
		delete(t.Nodes[p.dir].Children, p.name)
	}
}

// Link makes name a hard link to the file old.
func (t *Tree) Link(old, name string) error {
	index, found := t.find(old, 0)
	if !found || t.Nodes[index].Mode.IsDir() {
		return fmt.Errorf("%s is a hard link to %s, which is missing or a directory", name, old)
	}
	p, err := t.resolve(name, makeParents)
	if err == nil {
		err = t.enter(p, index)
	}
	return pathError(name, err)
}

func (t *Tree) create(p place, f File) error {
	n := &node{File: f}
	if f.Mode.IsDir() {
		n.Links = 1 // its own "."
	}
	t.Nodes = append(t.Nodes, n)
	return t.enter(p, len(t.Nodes)-1)
}

// enter gives a node a name.
func (t *Tree) enter(p place, index int) error {
	dir, n := t.Nodes[p.dir], t.Nodes[index]
	switch _, taken := t.at(p); {
	case taken:
		return fs.ErrExist
	case len(p.name) > maxName || strings.Contains(p.name, "\x00"):
		return fmt.Errorf("a name must have at most %d bytes, and no NUL", maxName)
	case n.Links >= maxLinks || (n.Mode.IsDir() && dir.Links >= maxLinks):
		return fmt.Errorf("more than %d links to one file, or directories in one directory", maxLinks-2)
	}
	if dir.Children == nil {
		dir.Children = map[string]int{}
	}
	dir.Children[p.name] = index
	if n.Links++; n.Mode.IsDir() {
		n.Parent = p.dir
		dir.Links++
	}
	return nil
}

func pathError(name string, err error) error {
	if err != nil {
		return fmt.Errorf("%s: %w", name, err)
	}
	return nil
}

func (f *File) check() error {
	switch _, known := kinds[f.Mode.Type()]; {
	case !known:
		return fmt.Errorf("cannot store a file of mode %v", f.Mode)
	case f.Size < 0 || f.Size > MaxSize:
		return fmt.Errorf("no disk holds a file of %d bytes", f.Size)
	case f.Mode.Type() == fs.ModeSymlink && (len(f.Data) == 0 || len(f.Data) > maxTarget):
		return fmt.Errorf("a link's target must have 1 to %d bytes", maxTarget)
	}
	return nil
}
