package ext2

import "encoding/binary"

const (
	blockSize      = 4096
	groupBlocks    = 8 * blockSize // what one bitmap covers
	inodeSize      = 128
	inodesPerBlock = blockSize / inodeSize
	descriptorSize = 32

	rootInode  = 2
	firstInode = 11 // lower numbers are reserved

	// epoch dates the image and files without a time. NetBSD distrusts its
	// clock when the root file system claims to be very old.
	epoch = 1700000000
)

var le = binary.LittleEndian

func ceil(n, unit int64) int64 { return (n + unit - 1) / unit }

// A layout divides the disk into equal groups. Each starts with a superblock,
// the descriptors of all groups, a block bitmap, an inode bitmap and an inode
// table. Blocks and inodes are handed out in order, so two counters say which
// are in use.
type layout struct {
	groups      int64
	groupInodes int64
	nextBlock   int64
	usedInodes  int64
	dirs        map[int64]int64 // by group
}

// newLayout returns the smallest layout with that many data blocks and inodes.
func newLayout(blocks, inodes int64) *layout {
	l := &layout{groups: max(ceil(blocks, groupBlocks), ceil(inodes, groupBlocks)), dirs: map[int64]int64{}}
	for ; ; l.groups++ {
		l.groupInodes = ceil(ceil(inodes, l.groups), inodesPerBlock) * inodesPerBlock
		if l.groups*(groupBlocks-l.overhead()) >= blocks {
			return l
		}
	}
}

func (l *layout) size() int64 { return l.groups * groupBlocks * blockSize }

// bitmaps is the place of the two bitmaps within a group; the inode table follows.
func (l *layout) bitmaps() int64 { return 1 + ceil(l.groups*descriptorSize, blockSize) }

func (l *layout) overhead() int64 { return l.bitmaps() + 2 + l.groupInodes/inodesPerBlock }

// allocate returns a run of at least one and at most n blocks.
func (l *layout) allocate(n int64) (first, count int64) {
	if l.nextBlock%groupBlocks == 0 {
		l.nextBlock += l.overhead()
	}
	first = l.nextBlock
	count = min(n, groupBlocks-first%groupBlocks)
	l.nextBlock += count
	return first, count
}

func (l *layout) inodeGroup(inode uint32) int64 { return int64(inode-1) / l.groupInodes }

func (l *layout) inodeOffset(inode uint32) int64 {
	table := l.inodeGroup(inode)*groupBlocks + l.bitmaps() + 2
	return table*blockSize + int64(inode-1)%l.groupInodes*inodeSize
}

func (l *layout) used(group int64) (blocks, inodes int64) {
	blocks = min(max(l.nextBlock-group*groupBlocks, l.overhead()), groupBlocks)
	inodes = min(max(l.usedInodes-group*l.groupInodes, 0), l.groupInodes)
	return blocks, inodes
}

// groupHeader returns what precedes a group's inode table.
func (l *layout) groupHeader(group int64) []byte {
	b := make([]byte, (l.bitmaps()+2)*blockSize)
	var freeBlocks, freeInodes int64
	for g := range l.groups {
		blocks, inodes := l.used(g)
		d := b[blockSize+g*descriptorSize:]
		for i := range int64(3) {
			le.PutUint32(d[4*i:], uint32(g*groupBlocks+l.bitmaps()+i))
		}
		le.PutUint16(d[12:], uint16(groupBlocks-blocks))
		le.PutUint16(d[14:], uint16(l.groupInodes-inodes))
		le.PutUint16(d[16:], uint16(l.dirs[g]))
		freeBlocks += groupBlocks - blocks
		freeInodes += l.groupInodes - inodes
	}
	super := b
	if group == 0 {
		super = b[1024:] // after the boot sectors
	}
	l.putSuperblock(super, group, freeBlocks, freeInodes)

	blocks, inodes := l.used(group)
	bitmaps := b[l.bitmaps()*blockSize:]
	setBits(bitmaps, 0, blocks)
	setBits(bitmaps[blockSize:], 0, inodes)
	setBits(bitmaps[blockSize:], l.groupInodes, 8*blockSize) // inodes that do not exist
	return b
}

func (l *layout) putSuperblock(b []byte, group, freeBlocks, freeInodes int64) {
	le.PutUint32(b[0:], uint32(l.groups*l.groupInodes))
	le.PutUint32(b[4:], uint32(l.groups*groupBlocks))
	le.PutUint32(b[12:], uint32(freeBlocks))
	le.PutUint32(b[16:], uint32(freeInodes))
	le.PutUint32(b[24:], blockSize>>11) // log2(size/1024), of blocks
	le.PutUint32(b[28:], blockSize>>11) // and of fragments
	le.PutUint32(b[32:], groupBlocks)
	le.PutUint32(b[36:], groupBlocks)
	le.PutUint32(b[40:], uint32(l.groupInodes))
	le.PutUint32(b[48:], epoch)  // last written
	le.PutUint16(b[54:], 0xffff) // no check after so many mounts
	le.PutUint16(b[56:], 0xef53) // magic
	le.PutUint16(b[58:], 1)      // clean
	le.PutUint16(b[60:], 1)      // continue after errors
	le.PutUint32(b[64:], epoch)  // last checked
	le.PutUint32(b[76:], 1)      // revision
	le.PutUint32(b[84:], firstInode)
	le.PutUint16(b[88:], inodeSize)
	le.PutUint16(b[90:], uint16(group))
	le.PutUint32(b[96:], 2)     // the filetype feature
	copy(b[104:], "nbvm image") // UUID
}

func setBits(b []byte, from, to int64) {
	for i := from; i < to; i++ {
		b[i/8] |= 1 << (i % 8)
	}
}
