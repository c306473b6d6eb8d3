package ffs

import (
	"bytes"
	"encoding/binary"
	"math/bits"
)

const (
	groupMagic = 0x090255

	// The two bitmaps follow a group's header.
	usedInodesAt    = 168
	freeFragmentsAt = usedInodesAt + groupInodes/8
	bitmapsEnd      = freeFragmentsAt + groupFragments/8
)

// counts are those of a group, or of the whole disk. Free fragments are counted
// only in blocks that are partly used.
type counts[T int32 | int64] struct{ Directories, FreeBlocks, FreeInodes, FreeFragments T }

// A groupHeader is the start of NetBSD's struct cg.
type groupHeader struct {
	_         int32
	Magic     int32
	_         int32
	Number    int32
	_         int32
	Fragments int32
	Counts    counts[int32]
	_         [3]int32              // where the kernel last found room
	Runs      [blockFragments]int32 // how many runs of so many free fragments there are
	_         [2]int32

	UsedInodesAt, FreeFragmentsAt, End int32

	_           [3]int32 // a map of free clusters, which the kernel does not need
	Inodes      int32
	InodesReady int32 // the kernel clears the others when it needs them
	_           [3]int32
	Time        int64
	_           [3]int64
}

// A group is a cylinder group in the making.
type group struct {
	groupHeader
	usedInodes, freeFragments []byte
	inodes                    []byte // the table, as far as it is in use
}

// newGroup returns a group that holds no file.
func newGroup(number int64, format Format) *group {
	fragments := min(format.fragments()-number*groupFragments, groupFragments)
	g := &group{
		groupHeader: groupHeader{
			Magic: groupMagic, Number: int32(number), Fragments: int32(fragments), Inodes: groupInodes, Time: epoch,
			UsedInodesAt: usedInodesAt, FreeFragmentsAt: freeFragmentsAt, End: bitmapsEnd,
			Counts: counts[int32]{FreeInodes: groupInodes},
		},
		usedInodes:    make([]byte, groupInodes/8),
		freeFragments: bytes.Repeat([]byte{0xff}, int(fragments/8)),
	}
	g.take(extent{copyAt, dataAt - copyAt})
	if number == 0 {
		g.take(extent{0, countsAt + format.countFragments()})
		for reserved := range rootInode {
			g.takeInode(reserved)
		}
	}
	return g
}

func (g *group) take(e extent) {
	start := e.At % groupFragments
	for at := start; at < start+e.Count; at++ {
		g.freeFragments[at/8] &^= 1 << (at % 8)
	}
}

// takeInode returns the room for an inode. They are taken in rising order.
func (g *group) takeInode(number int) []byte {
	g.usedInodes[number/8] |= 1 << (number % 8)
	g.Counts.FreeInodes--
	g.inodes = append(g.inodes, make([]byte, (number+1)*inodeSize-len(g.inodes))...)
	return g.inodes[number*inodeSize:]
}

// finish counts what is free, and returns the header with its bitmaps.
func (g *group) finish() []byte {
	g.InodesReady = int32(min(roundUp(int64(len(g.inodes)), blockSize)/inodeSize+2*blockInodes, groupInodes))
	for _, block := range g.freeFragments {
		if block == 0xff {
			g.Counts.FreeBlocks++
			continue
		}
		for block != 0 {
			block >>= bits.TrailingZeros8(block)
			run := bits.TrailingZeros8(^block)
			block >>= run
			g.Runs[run]++
			g.Counts.FreeFragments += int32(run)
		}
	}
	b := encode(make([]byte, 0, roundUp(bitmapsEnd, fragmentSize)), g.groupHeader)
	return append(append(b, g.usedInodes...), g.freeFragments...)
}

func encode[T groupHeader | superblock | counts[int32]](b []byte, record T) []byte {
	b, _ = binary.Append(b, le, record) // each has a fixed size
	return b
}
