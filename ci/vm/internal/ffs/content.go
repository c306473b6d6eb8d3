package ffs

import (
	"bytes"
	"errors"
	"fmt"
	"io"
	"os"
)

const (
	directBlocks  = 12
	pointerSize   = 8
	blockPointers = blockSize / pointerSize
)

// ErrFull is the cause when the disk is too small.
var ErrFull = errors.New("the files do not fit on the guest's disk")

// ErrShrank is the cause when a [File.Source] has less than its size.
var ErrShrank = errors.New("shrank while it was copied")

// A Writer writes a tree to a disk, in whole fragments of 4 KiB and each of them once.
type Writer struct {
	*Tree
	disk   io.WriterAt
	format Format
	buf    []byte
}

// NewWriter returns a Writer to a disk that holds the content which the tree
// has stored so far, and otherwise reads as zeros.
func NewWriter(t *Tree, disk io.WriterAt, format Format) *Writer {
	t.makeRoot()
	return &Writer{t, disk, format, make([]byte, 8*blockSize)}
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
	var waiting []*node
	room := w.format.fragments() - w.Next
	for _, n := range w.Nodes {
		if n.Mode.IsRegular() && n.Pointers == nil && n.Links > 0 {
			waiting = append(waiting, n)
			room -= ceil(n.Size, fragmentSize)
		}
	}
	if room < 0 { // known before anything is copied
		return ErrFull
	}
	for _, n := range waiting {
		if err := w.storeFile(n); err != nil {
			return err
		}
		n.Data, n.Source = nil, ""
	}
	return nil
}

// Stored returns the length of the part of the disk that holds content.
func (t *Tree) Stored() int64 { return t.Next * fragmentSize }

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
		return fmt.Errorf("%s %w", n.Source, ErrShrank)
	}
	return err
}

// store writes a node's content, and fills in its pointers. The inode keeps the
// first twelve. The others are written to blocks, of whose addresses it keeps the
// first, and so on for the three levels of indirection.
func (w *Writer) store(n *node, r io.Reader) error {
	unit := int64(blockSize)
	if n.Size <= directBlocks*blockSize {
		unit = fragmentSize // only a small file may end in part of a block
	}
	pointers, err := w.write(n, r, n.Size, unit)
	for keep := directBlocks * pointerSize; err == nil && len(pointers) > 0; keep = pointerSize {
		keep = min(keep, len(pointers))
		n.Pointers = append(n.Pointers, pointers[:keep]...)
		pointers, err = w.write(n, bytes.NewReader(pointers[keep:]), int64(len(pointers)-keep), blockSize)
	}
	return err
}

// write copies size bytes, padded to the unit, to new room that is the node's.
// It returns the address of each block as the disk has it.
func (w *Writer) write(n *node, r io.Reader, size, unit int64) (pointers []byte, err error) {
	if size > w.format.Size {
		return nil, ErrFull
	}
	for size > 0 {
		room, err := w.allocate(roundUp(min(size, int64(len(w.buf))), unit) / fragmentSize)
		if err != nil {
			return nil, err
		}
		chunk := w.buf[:room.Count*fragmentSize]
		read, err := io.ReadFull(r, chunk[:min(size, int64(len(chunk)))])
		if err == io.EOF {
			return nil, io.ErrUnexpectedEOF
		} else if err != nil {
			return nil, err
		}
		clear(chunk[read:])
		if err := w.put(room.At, chunk); err != nil {
			return nil, err
		}
		for at := room.At; at < room.At+room.Count; at += blockFragments {
			pointers = le.AppendUint64(pointers, uint64(at))
		}
		n.hold(room)
		size -= int64(read)
	}
	return pointers, nil
}

func (n *node) hold(room extent) {
	if last := len(n.Extents) - 1; last >= 0 && n.Extents[last].At+n.Extents[last].Count == room.At {
		n.Extents[last].Count += room.Count
	} else {
		n.Extents = append(n.Extents, room)
	}
}

// put writes b at an address, padded to whole fragments.
func (w *Writer) put(at int64, b []byte) error {
	b = append(b, make([]byte, -len(b)&(fragmentSize-1))...)
	_, err := w.disk.WriteAt(b, at*fragmentSize)
	return err
}
