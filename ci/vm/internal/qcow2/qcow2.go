// Package qcow2 writes a disk image in QEMU's copy-on-write format. What is not
// written to it QEMU reads from the backing file that its command line names,
// and whatever the guest writes stays in the image.
package qcow2

import (
	"bufio"
	"encoding/binary"
	"errors"
	"io"
	"maps"
	"slices"
)

const (
	clusterBits = 12
	clusterSize = 1 << clusterBits
	tableSpan   = clusterSize / 8 // entries in a cluster of offsets
	countSpan   = clusterSize / 2 // entries in a cluster of reference counts
	unshared    = 1 << 63         // marks an offset whose cluster may be written in place
)

var be = binary.BigEndian

// A Writer appends clusters to the image, and their tables at the end.
type Writer struct {
	file     io.WriterAt
	out      *bufio.Writer
	size     int64
	clusters int64            // in the file so far; the first is the header
	tables   map[int64][]byte // the second-level tables, by their number
}

// NewWriter starts the image of a disk of that size in an empty file.
func NewWriter(file io.WriterAt, size int64) *Writer {
	out := bufio.NewWriterSize(io.NewOffsetWriter(file, clusterSize), 128<<10)
	return &Writer{file: file, out: out, size: size, clusters: 1, tables: map[int64][]byte{}}
}

func ceil(n, unit int64) int64 { return (n + unit - 1) / unit }

// add appends b, padded to whole clusters, and returns its offset in the file.
// The buffer keeps any error.
func (w *Writer) add(b []byte) (offset uint64) {
	offset = uint64(w.clusters * clusterSize)
	w.clusters += ceil(int64(len(b)), clusterSize)
	_, _ = w.out.Write(b)
	_, _ = w.out.Write(make([]byte, -len(b)&(clusterSize-1)))
	return offset
}

// WriteAt writes whole blocks of 4 KiB to the disk, each of them once.
func (w *Writer) WriteAt(b []byte, at int64) (int, error) {
	if at < 0 || at+int64(len(b)) > w.size || at%clusterSize != 0 || len(b)%clusterSize != 0 {
		return 0, errors.New("a write that is not of whole clusters within the disk")
	}
	offset := w.add(b)
	for done := int64(0); done < int64(len(b)); done += clusterSize {
		cluster := (at + done) / clusterSize
		if w.tables[cluster/tableSpan] == nil {
			w.tables[cluster/tableSpan] = make([]byte, clusterSize)
		}
		be.PutUint64(w.tables[cluster/tableSpan][cluster%tableSpan*8:], offset+uint64(done)|unshared)
	}
	_, err := w.out.Write(nil)
	return len(b), err
}

// Close completes the image. It does not close the file.
func (w *Writer) Close() error {
	top := make([]byte, ceil(w.size, clusterSize*tableSpan)*8)
	for _, number := range slices.Sorted(maps.Keys(w.tables)) {
		be.PutUint64(top[number*8:], w.add(w.tables[number])|unshared)
	}
	topAt := w.add(top)

	// Every cluster has one reference, those that hold the counts included.
	index := make([]byte, ceil(ceil(2*w.size, clusterSize*countSpan)*8, clusterSize)*clusterSize)
	others := w.clusters + int64(len(index))/clusterSize
	countClusters := ceil(others, countSpan-1)
	countsAt := w.add(slices.Repeat([]byte{0, 1}, int(others+countClusters)))
	for i := range uint64(countClusters) {
		be.PutUint64(index[i*8:], countsAt+i*clusterSize)
	}
	indexAt := w.add(index)
	if err := w.out.Flush(); err != nil {
		return err
	}

	header := make([]byte, 72)
	copy(header, "QFI\xfb")
	be.PutUint32(header[4:], 2) // the version
	be.PutUint32(header[20:], clusterBits)
	be.PutUint64(header[24:], uint64(w.size))
	be.PutUint32(header[36:], uint32(len(top)/8))
	be.PutUint64(header[40:], topAt)
	be.PutUint64(header[48:], indexAt)
	be.PutUint32(header[56:], uint32(len(index)/clusterSize))
	_, err := w.file.WriteAt(header, 0)
	return err
}
