// Package pack is the form in which the stock machines are embedded. It is
// smaller than a snapshot and needs no JSON parser, which a program would have
// to link.
//
// A packed machine is a few columns, each holding one kind of fact for all
// nodes. Each column is compressed with the same column of a base machine as
// its dictionary, so a machine costs about what sets it apart from the base.
//
// The form is private to one build. Files that users keep are snapshots.
package pack

import (
	"bytes"
	"compress/flate"
	"encoding/binary"
	"io"
	"maps"
	"slices"
	"strings"

	"github.com/nbsysctl/nbsysctl/abi"
	"github.com/nbsysctl/nbsysctl/compat"
)

// Columns are a machine before compression. The zero value is no base.
type Columns [columnCount][]byte

const (
	nameColumn = iota
	shapeColumn
	numberColumn
	valueColumn
	bytesColumn
	rowColumn
	columnCount
)

// The bits of an entry's booleans.
const (
	isDescribed = 1 << iota
	hasHandler
	hasData
	hasRows
)

func bit(set bool, value int64) int64 {
	if set {
		return value
	}
	return 0
}

// Split lays out an image that has parents first, without descriptions' texts.
func Split(img *compat.Image) *Columns {
	c := new(Columns)
	c.put(numberColumn, int64(img.Port), int64(img.Ver), int64(img.LastDynamic), int64(len(img.Symbols)), int64(len(img.Nodes)))
	c.putBytes(valueColumn, []byte(img.Release))
	for _, name := range slices.Sorted(maps.Keys(img.Symbols)) {
		c.putBytes(valueColumn, []byte(name))
		c.putBytes(valueColumn, img.Symbols[name])
	}
	var lastNum, lastVer int64
	for _, e := range img.Nodes {
		c.put(nameColumn, int64(len(e.MIB)))
		c.putBytes(nameColumn, []byte(e.Name[strings.LastIndexByte(e.Name, '.')+1:]))
		bits := bit(e.Described, isDescribed) | bit(e.Handler, hasHandler) | bit(e.Data, hasData) | bit(e.Rows != nil, hasRows)
		c.put(shapeColumn, bits, int64(e.Type), int64(e.Flags), int64(e.Size), int64(e.CSize), int64(e.Alias), int64(e.Errno), int64(e.Value.Type()))

		// Neighbours were made one after the other, so these differences repeat.
		num, ver := int64(e.MIB[len(e.MIB)-1]), int64(e.Ver)
		c.put(numberColumn, num-lastNum, ver-lastVer)
		lastNum, lastVer = num, ver

		c.putBytes(columnOf(e.Value.Type()), e.Value.Encode(img.Port))
		if e.Rows != nil {
			c.put(rowColumn, int64(len(e.Rows)))
		}
		for _, row := range e.Rows {
			c.put(rowColumn, int64(row.PID), int64(row.Kind), bit(row.Self, 1))
			c.putBytes(rowColumn, row.Data)
		}
	}
	return c
}

// columnOf keeps the large values apart from the small ones, since a dictionary
// reaches back only 32 KiB.
func columnOf(t abi.Type) int {
	if t == abi.CTLTYPE_STRUCT {
		return bytesColumn
	}
	return valueColumn
}

func (c *Columns) put(column int, numbers ...int64) {
	for _, n := range numbers {
		c[column] = binary.AppendVarint(c[column], n)
	}
}

func (c *Columns) putBytes(column int, b []byte) {
	c.put(column, int64(len(b)))
	c[column] = append(c[column], b...)
}

// Compress returns the columns as they are embedded.
func (c *Columns) Compress(base *Columns) ([]byte, error) {
	var packed bytes.Buffer
	for i, column := range c {
		w, err := flate.NewWriterDict(&packed, flate.BestCompression, base[i])
		if err != nil {
			return nil, err
		}
		if _, err := io.Copy(w, bytes.NewReader(column)); err != nil {
			return nil, err
		}
		if err := w.Close(); err != nil {
			return nil, err
		}
	}
	return packed.Bytes(), nil
}
