package ext2

import (
	"encoding/binary"
	"fmt"
)

// The disk is divided into equal groups. Each starts with room for the superblock
// and for the descriptors of all groups, which only the first one holds. Then come
// a block bitmap, an inode bitmap and an inode table. Blocks and inodes are handed
// out in order, so two counts say which are in use.
const (
	blockSize      = 4096
	inodeSize      = 128
	descriptorSize = 32

	groups      = blockSize / descriptorSize
	groupBlocks = 8 * blockSize // what one bitmap covers
	groupInodes = 4096

	// Blocks within a group.
	bitmapsAt = 2
	inodesAt  = bitmapsAt + 2
	dataAt    = inodesAt + groupInodes*inodeSize/blockSize

	// Size is that of every image.
	Size int64 = groups * groupBlocks * blockSize

	rootInode  = 2
	firstInode = 11 // lower numbers are reserved

	// epoch dates the image and files without a time. NetBSD distrusts its
	// clock when the root file system claims to be very old.
	epoch = 1700000000
)

var le = binary.LittleEndian

func ceil(n, unit int64) int64 { return (n + unit - 1) / unit }

// inodeOf returns the inode number of the node with that index.
func inodeOf(index int) int {
	if index == 0 {
		return rootInode
	}
	return firstInode - 1 + index
}

// allocate returns a run of at least one and at most n blocks.
func (t *Tree) allocate(n int64) (first, count int64, err error) {
	if t.NextBlock == groups*groupBlocks {
		return 0, 0, fmt.Errorf("the files need more than the %d GiB that a disk holds", Size>>30)
	}
	if t.NextBlock%groupBlocks == 0 {
		t.NextBlock += dataAt
	}
	first = t.NextBlock
	count = min(n, groupBlocks-first%groupBlocks)
	t.NextBlock += count
	return first, count, nil
}

// used returns how many of a group's blocks and inodes are in use.
func (t *Tree) used(group int) (blocks, inodes int) {
	blocks = min(max(int(t.NextBlock)-group*groupBlocks, dataAt), groupBlocks)
	inodes = min(max(firstInode-2+len(t.Nodes)-group*groupInodes, 0), groupInodes)
	return blocks, inodes
}

// summary returns the disk's first two blocks: the superblock and the descriptors.
func (t *Tree) summary() []byte {
	var dirs [groups]uint16
	for index, n := range t.Nodes {
		if n.Mode.IsDir() {
			dirs[(inodeOf(index)-1)/groupInodes]++
		}
	}
	b := make([]byte, bitmapsAt*blockSize)
	var freeBlocks, freeInodes int
	for g := range groups {
		blocks, inodes := t.used(g)
		d := b[blockSize+g*descriptorSize:]
		for i := range 3 {
			le.PutUint32(d[4*i:], uint32(g*groupBlocks+bitmapsAt+i))
		}
		le.PutUint16(d[12:], uint16(groupBlocks-blocks))
		le.PutUint16(d[14:], uint16(groupInodes-inodes))
		le.PutUint16(d[16:], dirs[g])
		freeBlocks += groupBlocks - blocks
		freeInodes += groupInodes - inodes
	}
	putSuperblock(b[1024:], freeBlocks, freeInodes) // after the boot sectors
	return b
}

// putBitmaps fills a group's two bitmaps.
func (t *Tree) putBitmaps(b []byte, group int) {
	blocks, inodes := t.used(group)
	clear(b)
	setBits(b, blocks)
	setBits(b[blockSize:], inodes)
	setBits(b[blockSize+groupInodes/8:], 8*blockSize-groupInodes) // inodes that do not exist
}

func putSuperblock(b []byte, freeBlocks, freeInodes int) {
	le.PutUint32(b[0:], groups*groupInodes)
	le.PutUint32(b[4:], groups*groupBlocks)
	le.PutUint32(b[12:], uint32(freeBlocks))
	le.PutUint32(b[16:], uint32(freeInodes))
	le.PutUint32(b[24:], blockSize>>11) // log2(size/1024), of blocks
	le.PutUint32(b[28:], blockSize>>11) // and of fragments
	le.PutUint32(b[32:], groupBlocks)
	le.PutUint32(b[36:], groupBlocks)
	le.PutUint32(b[40:], groupInodes)
	le.PutUint32(b[48:], epoch)  // last written
	le.PutUint16(b[54:], 0xffff) // no check after so many mounts
	le.PutUint16(b[56:], 0xef53) // magic
	le.PutUint16(b[58:], 1)      // clean
	le.PutUint16(b[60:], 1)      // continue after errors
	le.PutUint32(b[64:], epoch)  // last checked
	le.PutUint32(b[76:], 1)      // revision
	le.PutUint32(b[84:], firstInode)
	le.PutUint16(b[88:], inodeSize)
	le.PutUint32(b[96:], 2)     // the filetype feature
	copy(b[104:], "nbvm image") // UUID
}

// setBits sets the first n bits.
func setBits(b []byte, n int) {
	for i := range n / 8 {
		b[i] = 0xff
	}
	if n%8 != 0 {
		b[n/8] = 1<<(n%8) - 1
	}
}
