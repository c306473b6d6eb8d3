package ext2

import (
	"bytes"
	"errors"
	"fmt"
	"io"
	"io/fs"
	"maps"
	"math"
	"os"
	"slices"
)

const (
	directBlocks  = 12
	blockPointers = blockSize / 4
	inlineTarget  = 60       // a shorter link is kept in the inode
	bytesPerInode = 16 << 10 // of spare room
	maxImage      = 64 << 30
)

// kinds gives each file type's code in an inode and in a directory entry.
var kinds = map[fs.FileMode]struct {
	inode uint16
	entry byte
}{
	0:                                 {0o100000, 1},
	fs.ModeDir:                        {0o040000, 2},
	fs.ModeDevice | fs.ModeCharDevice: {0o020000, 3},
	fs.ModeDevice:                     {0o060000, 4},
	fs.ModeSymlink:                    {0o120000, 7},
}

// Write writes the tree to the empty file disk, with at least spare bytes free.
func (t *Tree) Write(disk *os.File, spare int64) error {
	if !t.Has("lost+found") {
		if err := t.Add("lost+found", File{Mode: fs.ModeDir | 0o700}); err != nil {
			return err
		}
	}
	nodes := t.number()
	blocks := ceil(spare, blockSize)
	for _, n := range nodes {
		if n.Mode.IsDir() {
			n.Data = n.entries()
		}
		blocks += blocksFor(n.size())
	}
	if blocks*blockSize > maxImage {
		return fmt.Errorf("the files need %d GiB, and a disk holds %d", blocks*blockSize>>30, maxImage>>30)
	}
	inodes := int64(firstInode - 2 + len(nodes))
	w := writer{disk, newLayout(blocks, inodes+spare/bytesPerInode), t.Owner, make([]byte, 256<<10)}
	w.usedInodes = inodes
	return w.writeAll(nodes)
}

// number gives every node its inode number, and returns them in that order.
func (t *Tree) number() []*node {
	t.top().inode = rootInode
	nodes := []*node{t.top()}
	for i := 0; i < len(nodes); i++ {
		for _, name := range slices.Sorted(maps.Keys(nodes[i].children)) {
			child := nodes[i].children[name]
			child.inode = uint32(firstInode - 1 + len(nodes))
			nodes = append(nodes, child)
		}
	}
	return nodes
}

// entries returns a directory's content. No entry may cross a block, so the
// last one of each block claims the rest of it.
func (n *node) entries() []byte {
	var b []byte
	last := 0
	fillBlock := func() {
		b = append(b, make([]byte, -len(b)&(blockSize-1))...)
		le.PutUint16(b[last+4:], uint16(len(b)-last))
	}
	add := func(name string, to *node) {
		size := 8 + (len(name)+3)&^3
		if len(b)%blockSize+size > blockSize {
			fillBlock()
		}
		last = len(b)
		b = append(b, make([]byte, size)...)
		le.PutUint32(b[last:], to.inode)
		le.PutUint16(b[last+4:], uint16(size))
		b[last+6], b[last+7] = byte(len(name)), kinds[to.Mode.Type()].entry
		copy(b[last+8:], name)
	}
	add(".", n)
	add("..", n.parent)
	for _, name := range slices.Sorted(maps.Keys(n.children)) {
		add(name, n.children[name])
	}
	fillBlock()
	return b
}

// blocksFor counts the data and pointer blocks of a file.
func blocksFor(size int64) int64 {
	data := ceil(size, blockSize)
	pointers := ceil(max(data-directBlocks, 0), blockPointers)
	if pointers > 1 {
		pointers++
	}
	return data + pointers
}

type writer struct {
	disk *os.File
	*layout
	owner uint32
	buf   []byte
}

func (w *writer) writeAll(nodes []*node) error {
	if err := w.disk.Truncate(w.size()); err != nil {
		return err
	}
	for _, n := range nodes {
		if err := w.writeNode(n); err != nil {
			return err
		}
	}
	for g := range w.groups {
		if _, err := w.disk.WriteAt(w.groupHeader(g), g*groupBlocks*blockSize); err != nil {
			return err
		}
	}
	return nil
}

func (w *writer) writeNode(n *node) error {
	inode := w.attributes(n)
	pointers := inode[40:100]
	switch {
	case n.Mode&fs.ModeDevice != 0:
		pointers[0], pointers[1] = n.Minor, n.Major
	case n.Mode&fs.ModeSymlink != 0 && len(n.Data) < inlineTarget:
		copy(pointers, n.Data)
	default:
		blocks, err := w.writeContent(&n.File)
		if err == nil {
			err = w.writePointers(pointers, blocks)
		}
		if err != nil {
			return err
		}
		le.PutUint32(inode[28:], uint32(blocksFor(n.size())*blockSize/512))
	}
	if n.Mode.IsDir() {
		w.dirs[w.inodeGroup(n.inode)]++
	}
	_, err := w.disk.WriteAt(inode, w.inodeOffset(n.inode))
	return err
}

// attributes returns n's inode without its blocks.
func (w *writer) attributes(n *node) []byte {
	mode, links, when := kinds[n.Mode.Type()].inode|uint16(n.Mode.Perm()), 1, int64(epoch)
	if n.Mode&fs.ModeSticky != 0 {
		mode |= 0o1000
	}
	if n.Mode.IsDir() {
		links = 2 + n.subdirs
	}
	if !n.ModTime.IsZero() {
		when = min(max(n.ModTime.Unix(), 0), math.MaxInt32)
	}
	b := make([]byte, inodeSize)
	le.PutUint16(b[0:], mode)
	le.PutUint32(b[4:], uint32(n.size()))
	for _, at := range []int{8, 12, 16} { // accessed, changed, modified
		le.PutUint32(b[at:], uint32(when))
	}
	le.PutUint16(b[26:], uint16(links))
	for _, at := range [][2]int{{2, 120}, {24, 122}} { // halves of the user, then the group
		le.PutUint16(b[at[0]:], uint16(w.owner))
		le.PutUint16(b[at[1]:], uint16(w.owner>>16))
	}
	return b
}

// writeContent copies f to new blocks, and returns their numbers as on disk.
func (w *writer) writeContent(f *File) (blocks []byte, err error) {
	var r io.Reader = bytes.NewReader(f.Data)
	if f.Source != "" {
		src, err := os.Open(f.Source)
		if err != nil {
			return nil, err
		}
		defer src.Close()
		r = src
	}
	for left := f.size(); left > 0; {
		first, count := w.allocate(ceil(min(left, int64(len(w.buf))), blockSize))
		chunk := w.buf[:min(left, count*blockSize)]
		if _, err := io.ReadFull(r, chunk); errors.Is(err, io.EOF) || errors.Is(err, io.ErrUnexpectedEOF) {
			return nil, fmt.Errorf("%s shrank while it was copied", f.Source)
		} else if err != nil {
			return nil, err
		}
		if _, err := w.disk.WriteAt(chunk, first*blockSize); err != nil {
			return nil, err
		}
		for i := range count {
			blocks = le.AppendUint32(blocks, uint32(first+i))
		}
		left -= int64(len(chunk))
	}
	return blocks, nil
}

// writePointers fills an inode's direct, indirect and doubly indirect pointers.
func (w *writer) writePointers(pointers, blocks []byte) error {
	blocks = blocks[copy(pointers[:4*directBlocks], blocks):]
	indirect, err := w.writeContent(&File{Data: blocks})
	if err != nil {
		return err
	}
	indirect = indirect[copy(pointers[4*directBlocks:][:4], indirect):]
	double, err := w.writeContent(&File{Data: indirect})
	copy(pointers[4*directBlocks+4:], double)
	return err
}
