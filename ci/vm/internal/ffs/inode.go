package ffs

import (
	"io/fs"
	"maps"
	"slices"
	"time"
)

// inlineTarget is the room for an inode's pointers. A shorter link is kept there.
const inlineTarget = (directBlocks + 3) * pointerSize

// kinds gives each file type's code in a directory entry, which is also the top
// four bits of its mode.
var kinds = map[fs.FileMode]byte{
	fs.ModeNamedPipe:                  1,
	fs.ModeDevice | fs.ModeCharDevice: 2,
	fs.ModeDir:                        4,
	fs.ModeDevice:                     6,
	0:                                 8,
	fs.ModeSymlink:                    10,
}

// complete gives a node that is no regular file its content or its pointers.
func (w *Writer) complete(index int) error {
	switch n := w.Nodes[index]; {
	case n.Mode&fs.ModeDevice != 0: // NetBSD's dev_t
		n.Pointers = le.AppendUint32(nil, n.Major&0xfff<<8|n.Minor&0xff|n.Minor&^0xff<<12)
	case n.Mode&fs.ModeSymlink != 0 && n.Size < inlineTarget:
		n.Pointers = n.Data
	case n.Mode&fs.ModeSymlink != 0:
		return w.storeFile(n)
	case n.Mode.IsDir():
		n.Data = w.entries(index)
		n.Size = int64(len(n.Data))
		return w.storeFile(n)
	}
	return nil
}

// entries returns a directory's content. No entry may cross a sector, so the
// last one of each sector claims the rest of it.
func (t *Tree) entries(dir int) []byte {
	var b []byte
	last := 0
	fillSector := func() {
		b = append(b, make([]byte, -len(b)&(sectorSize-1))...)
		le.PutUint16(b[last+4:], uint16(len(b)-last))
	}
	for _, name := range append([]string{".", ".."}, slices.Sorted(maps.Keys(t.Nodes[dir].Children))...) {
		index, _ := t.at(place{dir, name})
		size := 8 + (len(name)+4)&^3 // with a NUL
		if len(b)%sectorSize+size > sectorSize {
			fillSector()
		}
		last = len(b)
		b = append(b, make([]byte, size)...)
		le.PutUint32(b[last:], uint32(rootInode+index))
		le.PutUint16(b[last+4:], uint16(size))
		b[last+6], b[last+7] = kinds[t.Nodes[index].Mode.Type()], byte(len(name))
		copy(b[last+8:], name)
	}
	fillSector()
	return b
}

func (n *node) putInode(inode []byte) {
	mode := uint16(kinds[n.Mode.Type()])<<12 | uint16(n.Mode.Perm())
	for i, bit := range []fs.FileMode{fs.ModeSticky, fs.ModeSetgid, fs.ModeSetuid} {
		if n.Mode&bit != 0 {
			mode |= 0o1000 << i
		}
	}
	var fragments int64
	for _, e := range n.Extents {
		fragments += e.Count
	}
	le.PutUint16(inode[0:], mode)
	le.PutUint16(inode[2:], uint16(n.Links))
	le.PutUint32(inode[4:], n.UID)
	le.PutUint32(inode[8:], n.GID)
	le.PutUint64(inode[16:], uint64(n.Size))
	le.PutUint64(inode[24:], uint64(fragments*fragmentSize/sectorSize))
	when := n.ModTime
	if when.IsZero() {
		when = time.Unix(epoch, 0)
	}
	for i := range 4 { // of access, modification, change and birth
		le.PutUint64(inode[32+8*i:], uint64(when.Unix()))
		le.PutUint32(inode[64+4*i:], uint32(when.Nanosecond()))
	}
	le.PutUint32(inode[80:], 1) // the generation
	copy(inode[112:], n.Pointers)
}
