package table

import (
	"bytes"
	"cmp"
	"errors"
	"slices"
	"time"

	"github.com/nbsysctl/nbsysctl/abi"
	"github.com/nbsysctl/nbsysctl/internal/record"
)

// ErrPlain means that a node has nothing beyond its plain value. An emulator's
// node may have a table's name and no rows.
var ErrPlain = errors.New("the node has no rows")

// A Reader gets the rows of tables from a kernel. It lists the processes once,
// so that all its tables are about the same ones.
type Reader struct {
	Kernel abi.Kernel

	// Secrets makes it read secret rows too.
	Secrets bool

	// Missed, if not nil, is told why some rows of a living process could not be read.
	Missed func(err error)

	processes *Set
	waited    time.Duration // for busy processes
}

// A source is one node of a Reader's kernel.
type source struct {
	*Reader
	table *Table
	mib   []int32
	port  abi.Port
	size  int    // of the kernel's record, once that is measured
	pid   *int32 // the process that is being read, if any
}

func (r *Reader) source(t *Table, mib []int32) *source {
	return &source{Reader: r, table: t, mib: mib, port: r.Kernel.Port()}
}

// Processes returns the rows of kern.proc2.
func (r *Reader) Processes() (*Set, error) {
	if r.processes == nil {
		rows, err := r.source(Processes, []int32{abi.CTL_KERN, abi.KERN_PROC2}).rows(0)
		if err != nil {
			return nil, err
		}
		if r.processes, err = Processes.NewSet(r.Kernel.Port(), Processes.typ, rows); err != nil {
			return nil, err
		}
	}
	return r.processes, nil
}

// Rows returns all rows of the table at mib.
func (r *Reader) Rows(t *Table, mib []int32) ([]Row, error) {
	switch s := r.source(t, mib); {
	case t == Processes:
		set, err := r.Processes()
		if err != nil {
			return nil, err
		}
		return set.Rows, nil
	case t.perProcess != "":
		return s.eachProcess(s.rows)
	default:
		return s.rows(0)
	}
}

// rows returns the table's rows, or one process's.
func (s *source) rows(pid int32) ([]Row, error) {
	if s.table.read != nil {
		return s.table.read(s, pid)
	}
	return s.request(pid)
}

func (s *source) wants(kind int32) bool { return s.Secrets || !s.table.Secret(kind) }

// request reads rows with the table's arguments, if it has any.
func (s *source) request(pid int32) ([]Row, error) {
	if !s.wants(0) {
		return nil, nil
	}
	var args []int32
	if s.table.args != nil {
		args = s.table.args(int32(s.recordSize(pid)), pid)
	}
	reply, err := s.whole(args...)
	switch {
	case err != nil:
		return nil, err
	case args == nil && s.isPlain(reply):
		return nil, ErrPlain
	case s.size != 0:
		return chunks(reply, s.size)
	}
	return s.table.Split(s.port, reply)
}

// isPlain tells whether a node treats a short buffer as an ordinary leaf does.
func (s *source) isPlain(reply []byte) bool {
	_, n, err := s.once(1)
	return len(reply) <= 1 || errors.Is(err, abi.ENOMEM) && n == len(reply) && s.table.short != reportsNeeded
}

// whole returns the reply to these arguments.
func (s *source) whole(args ...int32) ([]byte, error) {
	q := record.Query{Size: 8 << 10, Max: cmp.Or(s.table.limit, 2*MaxSize)}
	if s.table.short == cutsSilently {
		q.Spare = q.Size / 2
	}
	return s.fetch(q, slices.Concat(s.mib, args))
}

// untouched fills a buffer, to show how much of it the kernel writes.
const untouched = 0xa5

// once makes one request with a buffer of this size. It returns how far the
// kernel wrote, beside its answer.
func (s *source) once(size int, args ...int32) (written, n int, err error) {
	b := record.NewBuffer()
	defer b.Release()
	old, err := b.Sized(size)
	if err != nil {
		return 0, 0, err
	}
	copy(old, bytes.Repeat([]byte{untouched}, size))
	n, err = s.Kernel.Sysctl(abi.Request{MIB: slices.Concat(s.mib, args), Old: old})
	for written = size; written > 0 && old[written-1] == untouched; {
		written--
	}
	return written, n, err
}

// recordSize returns the size to ask for: the kernel's own, which it measures by
// asking for one element that is longer than ours.
func (s *source) recordSize(pid int32) int {
	if s.table.record.size == nil {
		return 0
	}
	const spare = 256 // what a later release may have appended
	ours := s.table.record.size(s.port)
	if s.size == 0 && !s.table.ownSize {
		written, _, _ := s.once(ours+spare, s.table.args(int32(ours+spare), pid)...)
		s.size = (written + 7) &^ 7 // its last bytes may happen to look untouched, but it is aligned
	}
	return cmp.Or(s.size, ours)
}

// Split cuts a whole reply into rows.
func (t *Table) Split(port abi.Port, reply []byte) ([]Row, error) {
	switch {
	case t.split != nil:
		return t.split(port, reply)
	case t.single, t.record.size == nil && t.rowSize == 0:
		return []Row{{Data: reply}}, nil
	case t.rowSize != 0:
		return chunks(reply, t.rowSize)
	}
	return chunks(reply, t.record.size(port))
}

func chunks(reply []byte, size int) (rows []Row, err error) {
	if size == 0 || len(reply)%size != 0 {
		return nil, record.ErrBadReply
	}
	for data := range slices.Chunk(reply, size) {
		rows = append(rows, Row{Data: data})
	}
	return rows, nil
}
