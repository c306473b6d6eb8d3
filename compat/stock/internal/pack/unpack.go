package pack

import (
	"bytes"
	"compress/flate"
	"encoding/binary"
	"io"
	"slices"
	"strings"

	"github.com/nbsysctl/nbsysctl/abi"
	"github.com/nbsysctl/nbsysctl/compat"
)

// Expand undoes [Columns.Compress], which had the same base.
func Expand(packed []byte, base *Columns) (*Columns, error) {
	c, r := new(Columns), bytes.NewReader(packed)
	for i := range c {
		var err error
		if c[i], err = io.ReadAll(flate.NewReaderDict(r, base[i])); err != nil {
			return nil, err
		}
	}
	return c, nil
}

// Join undoes [Split]. The image's rows and symbols share the columns' memory.
func (c *Columns) Join() compat.Image {
	r := reader(*c)
	img := compat.Image{
		Port: abi.Port(r.number(numberColumn)), Ver: uint32(r.number(numberColumn)), LastDynamic: int32(r.number(numberColumn)),
		Release: string(r.bytes(valueColumn)), Symbols: map[string][]byte{},
	}
	for range r.number(numberColumn) {
		name := string(r.bytes(valueColumn))
		img.Symbols[name] = r.bytes(valueColumn)
	}
	img.Nodes = make([]compat.Entry, r.number(numberColumn))
	var names []string
	var mib []int32
	var num, ver int64
	for i := range img.Nodes {
		parents := r.number(nameColumn) - 1
		num += r.number(numberColumn)
		ver += r.number(numberColumn)
		names, mib = append(names[:parents], string(r.bytes(nameColumn))), append(mib[:parents], int32(num))

		e := r.entry(img.Port)
		e.Name, e.MIB, e.Ver = strings.Join(names, "."), slices.Clone(mib), uint32(ver)
		img.Nodes[i] = e
	}
	return img
}

// A reader is what is left of each column.
type reader Columns

func (r *reader) number(column int) int64 {
	n, size := binary.Varint(r[column])
	r[column] = r[column][size:]
	return n
}

func (r *reader) bytes(column int) []byte {
	size := r.number(column)
	b := r[column][:size:size]
	r[column] = r[column][size:]
	return b
}

func (r *reader) entry(port abi.Port) compat.Entry {
	shape := func() int64 { return r.number(shapeColumn) }
	bits := shape()
	e := compat.Entry{
		Described: bits&isDescribed != 0, Handler: bits&hasHandler != 0, Data: bits&hasData != 0,
		Type: abi.Type(shape()), Flags: abi.Flags(shape()), Size: int32(shape()),
		CSize: uint32(shape()), Alias: int32(shape()), Errno: abi.Errno(shape()),
	}
	t := abi.Type(shape())
	if b := r.bytes(columnOf(t)); t != 0 {
		e.Value = compat.Decode(port, t, b)
	}
	if bits&hasRows != 0 {
		e.Rows = make([]compat.Row, r.number(rowColumn))
	}
	for i := range e.Rows {
		e.Rows[i] = compat.Row{
			PID: int32(r.number(rowColumn)), Kind: int32(r.number(rowColumn)), Self: r.number(rowColumn) != 0,
			Data: r.bytes(rowColumn),
		}
	}
	return e
}
