package ffs

import "encoding/binary"

// The disk is a row of cylinder groups, of which only the last may be short. Each
// has a copy of the superblock, a header with its two bitmaps, a table of inodes,
// and then data. Addresses count fragments from the start of the disk.
const (
	fragmentShift, blockShift = 12, 15

	fragmentSize   = 1 << fragmentShift
	blockSize      = 1 << blockShift
	blockFragments = blockSize / fragmentSize // 8, so a byte of a bitmap is one block
	sectorSize     = 512
	inodeSize      = 256
	blockInodes    = blockSize / inodeSize

	groupFragments = 512 << 20 / fragmentSize
	groupInodes    = 32768

	// Addresses within a group. What lies before the copy is free for data, except
	// in the first group, which has the boot sectors and the superblock there.
	superblockAt = 64 << 10 / fragmentSize
	copyAt       = superblockAt + blockFragments
	headerAt     = copyAt + blockFragments
	inodesAt     = headerAt + blockFragments
	dataAt       = inodesAt + groupInodes*inodeSize/fragmentSize

	// The first block of data is kept for the table of each group's counts.
	countsAt   = dataAt
	countsSize = 16
	contentAt  = countsAt + blockFragments

	rootInode = 2 // lower numbers are reserved

	// epoch dates the image and files without a time. NetBSD distrusts its
	// clock when the root file system claims to be very old.
	epoch = 1700000000
)

// The bounds of a disk's size, in bytes.
const (
	MinSize int64 = 64 << 20
	MaxSize int64 = blockSize / countsSize * groupFragments * fragmentSize
)

var le = binary.LittleEndian

func ceil(n, unit int64) int64 { return (n + unit - 1) / unit }

func roundUp(n, unit int64) int64 { return ceil(n, unit) * unit }

// A Format is what may differ between the images of one tree.
type Format struct {
	// Size is that of the disk in bytes, from MinSize to MaxSize.
	Size int64

	// ExtendedAttributes chooses the variant that can hold them, which only
	// NetBSD 10 and later mount.
	ExtendedAttributes bool
}

// fragments returns the size of the file system. It does without a last group
// that would have no room for data.
func (f Format) fragments() int64 {
	all := f.Size / blockSize * blockFragments
	if last := all % groupFragments; last <= dataAt {
		return all - last
	}
	return all
}

func (f Format) groups() int64 { return ceil(f.fragments(), groupFragments) }

// countFragments returns the size of the table of counts.
func (f Format) countFragments() int64 { return ceil(f.groups()*countsSize, fragmentSize) }

// An extent is a run of fragments within one group.
type extent struct{ At, Count int64 }

// allocate returns the next room for n fragments. Fewer than a block lie within one
// block. More are whole blocks, of which it may return only some, and never the
// fragments that are left over.
func (w *Writer) allocate(n int64) (extent, error) {
	at := max(w.Next, contentAt)
	if at%blockFragments+min(n, blockFragments) > blockFragments {
		at = roundUp(at, blockFragments)
	}
	if at%groupFragments == 0 {
		at += dataAt
	}
	if n > blockFragments {
		n = min(n-n%blockFragments, groupFragments-at%groupFragments)
	}
	if at+n > w.format.fragments() {
		return extent{}, ErrFull
	}
	w.Next = at + n
	return extent{at, n}, nil
}
