// Package rows reads the rows of any table from a kernel, and takes them apart.
// It goes by the facts of package special. Captures and nbsysctl --decode share it.
package rows

import (
	"bytes"
	"cmp"
	"fmt"
	"slices"

	"github.com/nbsysctl/nbsysctl/abi"
	"github.com/nbsysctl/nbsysctl/internal/record"
	"github.com/nbsysctl/nbsysctl/internal/scalar"
	"github.com/nbsysctl/nbsysctl/internal/special"
)

// A Row is compat.Row, which documents it.
type Row struct {
	PID, Kind int32
	Self      bool
	Data      []byte
}

// A Gap is compat.Gap, which documents it.
type Gap struct {
	PID, Kind int32
	Why       string
}

// Covers tells whether rows of this process and kind are among those that are missing.
func (g Gap) Covers(pid, kind int32) bool {
	return (g.PID == 0 || g.PID == pid || pid == special.EveryProcess) && (g.Kind == 0 || g.Kind == kind)
}

// Error makes a gap the error of a request that falls into it.
func (g Gap) Error() string {
	return record.ErrLeftOut.Error() + ": " + cmp.Or(g.Why, "it was not read")
}

// Is matches record.ErrLeftOut.
func (g Gap) Is(target error) bool { return target == record.ErrLeftOut }

// The limits of one table, which keep it within one line of a snapshot.
const (
	MaxSize  = 16 << 20
	Overhead = 32 // counts against MaxSize for each row
)

// ErrTooLarge is the error for a table over MaxSize.
var ErrTooLarge = fmt.Errorf("the rows are over the limit of %d bytes", MaxSize)

// Size returns what rows count against MaxSize.
func Size(rows []Row) (size int) {
	for _, row := range rows {
		size += len(row.Data) + Overhead
	}
	return size
}

// splitters has the nodes whose layout does not tell where their rows end.
var splitters = map[*special.Node]func(port abi.Port, reply []byte) ([]Row, error){}

// Split cuts a node's whole reply into rows.
func Split(port abi.Port, node *special.Node, reply []byte) (rows []Row, err error) {
	if split := splitters[node]; split != nil {
		return split(port, reply)
	}
	parts := [][]byte{reply}
	switch layout := &node.Layout; layout.Shape {
	case special.Array:
		return Chunks(reply, layout.RowSize(port))
	case special.Chain:
		parts, err = record.Chain(port, layout, reply)
	case special.Names:
		parts = bytes.Fields(scalar.UntilNUL(reply))
	}
	for _, data := range parts {
		rows = append(rows, Row{Data: data})
	}
	return rows, err
}

// Chunks cuts a reply into rows of one size.
func Chunks(reply []byte, size int) (rows []Row, err error) {
	if size == 0 || len(reply)%size != 0 {
		return nil, record.ErrBadReply
	}
	for data := range slices.Chunk(reply, size) {
		rows = append(rows, Row{Data: data})
	}
	return rows, nil
}
