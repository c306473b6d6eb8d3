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
	inlineTarget  = 60 // a shorter link is kept in the inode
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
	fs.ModeNamedPipe:                  {0o010000, 5},
	fs.ModeSymlink:                    {0o120000, 7},
}

// A Writer writes a tree to a disk, always in whole blocks.
type Writer struct {
	*Tree
	disk io.WriterAt
	buf  []byte
}

// NewWriter returns a Writer to a disk that holds the content which the tree
// has stored so far, and otherwise reads as zeros.
func NewWriter(t *Tree, disk io.WriterAt) *Writer {
	return &Writer{t, disk, make([]byte, 256<<10)}
}

// AddContent adds a regular file, and stores its f.Size bytes from r at once.
func (w *Writer) AddContent(name string, f File, r io.Reader) error {
	if err := w.Add(name, f); err != nil {
		return err
	}
	return pathError(name, w.store(w.Nodes[len(w.Nodes)-1], r))
}

// Store writes the content of the regular files that have been added since the last time.
func (w *Writer) Store() error {
	for _, n := range w.Nodes {
		if n.Mode.IsRegular() && n.Pointers == nil && n.Links > 0 {
			if err := w.storeFile(n); err != nil {
				return err
			}
			n.Data, n.Source = nil, ""
		}
	}
	return nil
}

// Stored returns the length of the part of the disk that holds content.
func (t *Tree) Stored() int64 { return t.NextBlock * blockSize }

// Finish writes the rest of the image. The tree cannot be used afterwards.
func (w *Writer) Finish() error {
	if !w.Has("lost+found") {
		if err := w.Add("lost+found", File{Mode: fs.ModeDir | 0o700}); err != nil {
			return err
		}
	}
	if err := w.Store(); err != nil {
		return err
	}
	inodes := make([]byte, ceil(int64(firstInode+len(w.Nodes))*inodeSize, blockSize)*blockSize)
	for index, n := range w.Nodes {
		if n.Links > 0 {
			if err := w.putInode(inodes[(inodeOf(index)-1)*inodeSize:], index); err != nil {
				return err
			}
		}
	}
	bitmaps := make([]byte, 2*blockSize)
	for g := range groups {
		table := inodes[:min(len(inodes), groupInodes*inodeSize)]
		inodes = inodes[len(table):]
		w.putBitmaps(bitmaps, g)
		if _, err := w.disk.WriteAt(append(bitmaps, table...), int64(g*groupBlocks+bitmapsAt)*blockSize); err != nil {
			return err
		}
	}
	_, err := w.disk.WriteAt(w.summary(), 0)
	return err
}

// entries returns a directory's content. No entry may cross a block, so the
// last one of each block claims the rest of it.
func (t *Tree) entries(dir int) []byte {
	var b []byte
	last := 0
	fillBlock := func() {
		b = append(b, make([]byte, -len(b)&(blockSize-1))...)
		le.PutUint16(b[last+4:], uint16(len(b)-last))
	}
	for _, name := range append([]string{".", ".."}, slices.Sorted(maps.Keys(t.Nodes[dir].Children))...) {
		index, _ := t.at(place{dir, name})
		size := 8 + (len(name)+3)&^3
		if len(b)%blockSize+size > blockSize {
			fillBlock()
		}
		last = len(b)
		b = append(b, make([]byte, size)...)
		le.PutUint32(b[last:], uint32(inodeOf(index)))
		le.PutUint16(b[last+4:], uint16(size))
		b[last+6], b[last+7] = byte(len(name)), kinds[t.Nodes[index].Mode.Type()].entry
		copy(b[last+8:], name)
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

func (w *Writer) putInode(inode []byte, index int) (err error) {
	n, pointers := w.Nodes[index], inode[40:100]
	switch {
	case n.Mode&fs.ModeDevice != 0: // NetBSD's dev_t
		le.PutUint32(pointers, n.Major&0xfff<<8|n.Minor&0xff|n.Minor&^0xff<<12)
	case n.Mode&fs.ModeSymlink != 0 && n.Size < inlineTarget:
		copy(pointers, n.Data)
	case n.Mode&fs.ModeSymlink != 0:
		err = w.storeFile(n)
	case n.Mode.IsDir():
		n.Data = w.entries(index)
		n.Size = int64(len(n.Data))
		err = w.storeFile(n)
	}
	if n.Pointers != nil {
		copy(pointers, n.Pointers)
		le.PutUint32(inode[28:], uint32(blocksFor(n.Size)*blockSize/512))
	}
	n.putAttributes(inode)
	return err
}

func (n *node) putAttributes(inode []byte) {
	mode, modified := kinds[n.Mode.Type()].inode|uint16(n.Mode.Perm()), int64(epoch)
	for i, bit := range []fs.FileMode{fs.ModeSticky, fs.ModeSetgid, fs.ModeSetuid} {
		if n.Mode&bit != 0 {
			mode |= 0o1000 << i
		}
	}
	if !n.ModTime.IsZero() {
		modified = min(max(n.ModTime.Unix(), 0), math.MaxInt32)
	}
	le.PutUint16(inode[0:], mode)
	le.PutUint32(inode[4:], uint32(n.Size))
	le.PutUint32(inode[8:], uint32(modified)) // accessed
	le.PutUint32(inode[12:], epoch)           // changed: long ago, so that any change shows in whole seconds
	le.PutUint32(inode[16:], uint32(modified))
	le.PutUint16(inode[26:], uint16(n.Links))
	le.PutUint16(inode[2:], uint16(n.UID))
	le.PutUint16(inode[120:], uint16(n.UID>>16))
	le.PutUint16(inode[24:], uint16(n.GID))
	le.PutUint16(inode[122:], uint16(n.GID>>16))
}

func (w *Writer) storeFile(n *node) error {
	if n.Source == "" {
		return w.store(n, bytes.NewReader(n.Data))
	}
	src, err := os.Open(n.Source)
	if err != nil {
		return err
	}
	defer src.Close()
	if err = w.store(n, src); errors.Is(err, io.ErrUnexpectedEOF) {
		return fmt.Errorf("%s shrank while it was copied", n.Source)
	}
	return err
}

// store writes the content, and fills the direct, indirect and doubly indirect pointers.
func (w *Writer) store(n *node, r io.Reader) error {
	blocks, err := w.writeBlocks(r, n.Size)
	for _, count := range []int{directBlocks, 1, 1} {
		if err != nil || len(blocks) == 0 {
			break
		}
		kept := min(4*count, len(blocks))
		n.Pointers = append(n.Pointers, blocks[:kept]...)
		blocks, err = w.writeBlocks(bytes.NewReader(blocks[kept:]), int64(len(blocks)-kept))
	}
	return err
}

// writeBlocks copies size bytes to new blocks, and returns their numbers as on disk.
func (w *Writer) writeBlocks(r io.Reader, size int64) (blocks []byte, err error) {
	for left := size; left > 0; {
		first, count, err := w.allocate(ceil(min(left, int64(len(w.buf))), blockSize))
		if err != nil {
			return nil, err
		}
		chunk := w.buf[:count*blockSize]
		n, err := io.ReadFull(r, chunk[:min(left, count*blockSize)])
		if err == io.EOF {
			return nil, io.ErrUnexpectedEOF
		} else if err != nil {
			return nil, err
		}
		clear(chunk[n:])
		if _, err := w.disk.WriteAt(chunk, first*blockSize); err != nil {
			return nil, err
		}
		for i := range count {
			blocks = le.AppendUint32(blocks, uint32(first+i))
		}
		left -= int64(n)
	}
	return blocks, nil
}
