// Package ffstest reads and checks an image of FFSv2, for tests. It shares nothing
// with package ffs: it takes the geometry from the superblock, so it also reads
// what other tools write.
package ffstest

import (
	"bytes"
	"encoding/binary"
	"io"
	"math/bits"
	"path"
	"strings"
	"testing"
	"time"

	"github.com/nbsysctl/nbsysctl/internal/testkit"
)

// A File is an inode and its content.
type File struct {
	Inode, Mode, Links, UID, GID, Device int64
	ModTime                              time.Time
	Data                                 []byte
}

// A record is bytes from the disk.
type record []byte

func (r record) int16(at int64) int64 { return int64(binary.LittleEndian.Uint16(r[at:])) }
func (r record) int32(at int64) int64 { return int64(binary.LittleEndian.Uint32(r[at:])) }
func (r record) int64(at int64) int64 { return int64(binary.LittleEndian.Uint64(r[at:])) }
func (r record) bit(at, n int64) bool { return r[at+n/8]>>(n%8)&1 != 0 }

type image struct {
	testing.TB
	disk  io.ReaderAt
	super record

	blockSize, fragmentSize, groupInodes, groupFragments int64

	files  map[string]*File
	inodes map[int64]*File
	names  map[int64]int64 // how many entries lead to each inode
	used   []bool          // by fragment
}

// Read returns all files by their paths, and fails the test if the image's
// bitmaps, counts or copies of the superblock disagree with them.
func Read(t testing.TB, disk io.ReaderAt) map[string]*File {
	t.Helper()
	m := &image{TB: t, disk: disk, files: map[string]*File{}, inodes: map[int64]*File{}, names: map[int64]int64{}}
	for _, offset := range []int64{65536, 8192} { // makefs uses the second
		if s := m.read(offset, 1376); m.super == nil && (s.int32(1372) == 0x19540119 || s.int32(1372) == 0x19012038) {
			m.super = s
		}
	}
	if m.super == nil {
		t.Fatal("there is no superblock")
	}
	m.blockSize, m.fragmentSize = m.super.int32(48), m.super.int32(52)
	m.groupInodes, m.groupFragments = m.super.int32(184), m.super.int32(188)
	m.used = make([]bool, m.super.int64(1080))
	m.visit("/", 2, 2)
	for number, f := range m.inodes {
		m.want("the links of an inode", f.Links, m.names[number])
	}
	m.checkGroups()
	return m.files
}

func (m *image) want(what string, got, want int64) {
	if got != want {
		m.Fatalf("%s: %d, want %d", what, got, want)
	}
}

func (m *image) read(offset, size int64) record {
	b := make([]byte, size)
	_, err := m.disk.ReadAt(b, offset)
	testkit.Check(m, err)
	return b
}

func (m *image) use(at, fragments int64) {
	for i := at; i < at+fragments; i++ {
		if m.used[i] {
			m.Fatalf("fragment %d is used twice", i)
		}
		m.used[i] = true
	}
}

func (m *image) visit(name string, number, parent int64) *File {
	f := m.inodes[number]
	if f == nil {
		f = m.readInode(number)
		m.inodes[number] = f
	}
	m.files[name] = f
	for rest := record(f.Data); f.Mode>>12 == 4 && len(rest) > 0; rest = rest[rest.int16(4):] {
		child, length := rest.int32(0), rest.int16(4)
		entry, _, ended := strings.Cut(string(rest[8:length]), "\x00")
		if !ended || len(entry) != int(rest[7]) || length%4 != 0 || int64(len(f.Data)-len(rest))%512+length > 512 {
			m.Fatalf("%s has a bad entry %q", name, rest[:length])
		}
		switch m.names[child]++; entry {
		case ".":
			m.want(name+"/.", child, number)
		case "..":
			m.want(name+"/..", child, parent)
		default:
			m.want("the type of "+entry, int64(rest[6]), m.visit(path.Join(name, entry), child, number).Mode>>12)
		}
	}
	return f
}

func (m *image) readInode(number int64) *File {
	table := number/m.groupInodes*m.groupFragments + m.super.int32(16)
	inode := m.read(table*m.fragmentSize+number%m.groupInodes*256, 256)
	f := &File{
		Inode: number, Mode: inode.int16(0), Links: inode.int16(2), UID: inode.int32(4), GID: inode.int32(8),
		ModTime: time.Unix(inode.int64(40), inode.int32(64)),
	}
	size, held := inode.int64(16), int64(0)
	var follow func(at int64, depth int)
	follow = func(at int64, depth int) {
		left, length := size-int64(len(f.Data)), m.blockSize
		if left <= 0 {
			m.want("a pointer past the end", at, 0)
			return
		}
		if size <= 12*m.blockSize {
			length = min(length, (left+m.fragmentSize-1)&-m.fragmentSize)
		}
		if at*m.fragmentSize%m.blockSize+length > m.blockSize {
			m.Fatalf("%d bytes at %d cross the end of a block", length, at)
		}
		m.use(at, length/m.fragmentSize)
		held += length
		block := m.read(at*m.fragmentSize, length)
		if depth == 0 {
			f.Data = append(f.Data, block[:min(left, length)]...)
		}
		for i := int64(0); depth > 0 && i < length; i += 8 {
			follow(block.int64(i), depth-1)
		}
	}
	switch kind := f.Mode >> 12; {
	case kind == 2 || kind == 6:
		f.Device = inode.int64(112)
	case kind == 10 && size < m.super.int32(1320):
		f.Data = inode[112:][:size]
	default:
		f.Data = make([]byte, 0, size)
		for i := range 15 {
			follow(inode.int64(112+8*int64(i)), max(i-11, 0))
		}
	}
	m.want("the sectors of an inode", inode.int64(24), held/512)
	return f
}

func (m *image) checkGroups() {
	tableAt, tableSize := m.super.int64(1096), m.super.int32(156)
	m.use(0, m.super.int32(8))
	m.use(tableAt, tableSize/m.fragmentSize)
	table := m.read(tableAt*m.fragmentSize, tableSize)
	var totals [4]int64
	for number := range m.super.int32(44) {
		start := number * m.groupFragments
		m.use(start+m.super.int32(8), m.super.int32(20)-m.super.int32(8))
		spare := m.read((start+m.super.int32(8))*m.fragmentSize, 1376)
		if !bytes.Equal(spare[:192], m.super[:192]) || spare.int32(1372) != m.super.int32(1372) {
			m.Fatalf("group %d has another superblock", number)
		}
		header := m.read((start+m.super.int32(12))*m.fragmentSize, m.super.int32(160))
		m.want("a group's magic number", header.int32(4), 0x090255)
		m.want("a group's number", header.int32(12), number)
		m.want("a group's size", header.int32(20), min(m.groupFragments, int64(len(m.used))-start))
		var counts [4]int64
		counts[0], counts[2] = m.checkInodes(header, number*m.groupInodes)
		counts[1], counts[3] = m.checkFragments(header, start)
		for i, count := range counts {
			m.want("a count in a group", header.int32(24+4*int64(i)), count)
			m.want("a count in the table", table.int32(16*number+4*int64(i)), count)
			totals[i] += count
		}
	}
	for i, total := range totals {
		m.want("a total", m.super.int64(1008+8*int64(i)), total)
	}
}

func (m *image) checkInodes(header record, first int64) (directories, free int64) {
	for i := range m.groupInodes {
		f := m.inodes[first+i]
		used := f != nil || first+i < 2
		switch {
		case header.bit(header.int32(92), i) != used || (used && i >= header.int32(120)):
			m.Fatalf("inode %d is in use: %v, and its group disagrees", first+i, used)
		case !used:
			free++
		case f != nil && f.Mode>>12 == 4:
			directories++
		}
	}
	return directories, free
}

func (m *image) checkFragments(header record, start int64) (blocks, fragments int64) {
	perBlock := m.blockSize / m.fragmentSize
	var runs [9]int64
	for block := int64(0); block < header.int32(20); block += perBlock {
		var free uint
		run := 0
		for i := range perBlock {
			used := m.used[start+block+i]
			if header.bit(header.int32(96), block+i) == used {
				m.Fatalf("fragment %d is in use: %v, and its group disagrees", start+block+i, used)
			}
			if used {
				runs[run], run = runs[run]+1, 0
			} else {
				free, run = free|1<<i, run+1
			}
		}
		if runs[run]++; int64(run) == perBlock {
			blocks++
		} else {
			fragments += int64(bits.OnesCount(free))
		}
	}
	for length := int64(1); length < perBlock; length++ {
		m.want("the runs of free fragments", header.int32(52+4*length), runs[length])
	}
	return blocks, fragments
}
