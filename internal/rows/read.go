package rows

import (
	"bytes"
	"cmp"
	"errors"
	"slices"
	"time"

	"github.com/nbsysctl/nbsysctl/abi"
	"github.com/nbsysctl/nbsysctl/internal/record"
	"github.com/nbsysctl/nbsysctl/internal/special"
)

// ErrPlain means that a node has nothing beyond its plain value. An emulator's
// node may have a table's name and no rows.
var ErrPlain = errors.New("the node has no rows")

// A Reader gets the rows of tables from a kernel. It lists the processes once,
// so that all its tables are about the same ones.
type Reader struct {
	// Kernel must be behind the guard, as a mibinfo.Client is.
	Kernel abi.Kernel

	// Secrets makes it read secret rows too.
	Secrets bool

	// Missed, if not nil, is told why a part of a table could not be read. A pid or
	// a kind of 0 stands for all.
	Missed func(pid, kind int32, err error)

	processes []Row
	waited    time.Duration // for busy processes
}

// A Source is one table of a Reader's kernel.
type Source struct {
	*Reader
	Node *special.Node
	Port abi.Port

	mib  []int32
	size int    // of the kernel's record, once that is measured
	pid  *int32 // the process that is being read, if any
}

// Source returns the table at mib.
func (r *Reader) Source(node *special.Node, mib []int32) *Source {
	return &Source{Reader: r, Node: node, Port: r.Kernel.Port(), mib: mib}
}

// readers has the tables that one request with their arguments does not read.
var readers = map[*special.Node]func(s *Source, pid int32) ([]Row, error){}

// All returns all rows of the table.
func (s *Source) All() ([]Row, error) {
	switch {
	case s.Node == special.Processes:
		return s.Processes()
	case s.Node.Table.Rows == special.ByProcess:
		return s.EachProcess(s.Of)
	}
	return s.Of(special.EveryProcess)
}

// Of returns the rows of one process, in a table that is read by process.
func (s *Source) Of(pid int32) ([]Row, error) {
	if read := readers[s.Node]; read != nil {
		return read(s, pid)
	}
	if s.Node.Table.Rows == special.ByCPU {
		return s.eachCPU()
	}
	return s.request(pid, 0)
}

// request reads the rows of one kind with the table's arguments, if it has any.
func (s *Source) request(pid, kind int32) (rows []Row, err error) {
	if !s.Secrets && s.Node.IsSecret(kind) {
		return nil, nil
	}
	table := s.Node.Table
	reply, err := s.Whole(table.Request(int32(s.recordSize(pid)), pid, kind)...)
	switch {
	case err != nil:
		return nil, err
	case table.Args == nil && s.isPlain(reply):
		return nil, ErrPlain
	case s.size != 0:
		rows, err = Chunks(reply, s.size)
	default:
		rows, err = Split(s.Port, s.Node, reply)
	}
	for i := range rows {
		rows[i].Kind = kind
		if table.Owner != "" {
			rows[i].PID = int32(Decode(s.Port, s.Node.Layout.Record, rows[i].Data).Member(table.Owner).Uint())
		}
	}
	return rows, err
}

// eachCPU asks for one CPU after the other.
func (s *Source) eachCPU() (rows []Row, err error) {
	const maxCPUs = 4096
	for cpu := range int32(maxCPUs) {
		data, err := s.Whole(cpu)
		if err != nil {
			break
		}
		rows = append(rows, Row{Data: data})
	}
	if rows == nil {
		return nil, ErrPlain
	}
	return rows, nil
}

// isPlain tells whether a node treats a short buffer as an ordinary leaf does.
func (s *Source) isPlain(reply []byte) bool {
	_, n, err := s.Once(1)
	return len(reply) <= 1 || errors.Is(err, abi.ENOMEM) && n == len(reply) && s.Node.Buffer.Short != special.ReportsNeeded
}

// Whole returns the reply to these arguments.
func (s *Source) Whole(args ...int32) ([]byte, error) {
	return s.fetch(slices.Concat(s.mib, args), s.Node.Table.Asked(args, special.KindArg))
}

// Probe returns the size that the kernel gives for these arguments.
func (s *Source) Probe(args ...int32) (int64, error) {
	n, err := s.Kernel.Sysctl(abi.Request{MIB: slices.Concat(s.mib, args)})
	return int64(n), err
}

// untouched fills a buffer, to show how much of it the kernel writes.
const untouched = 0xa5

// Once makes one request with a buffer of this size. It returns how far the
// kernel wrote, beside its answer.
func (s *Source) Once(size int, args ...int32) (written, n int, err error) {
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
func (s *Source) recordSize(pid int32) int {
	const spare = 256 // what a later release may have appended
	table, ours := s.Node.Table, s.Node.Layout.RowSize(s.Port)
	if s.size == 0 && table.Takes(special.SizeArg) && !table.OwnSize {
		written, _, _ := s.Once(ours+spare, table.Request(int32(ours+spare), pid, 0)...)
		s.size = (written + 7) &^ 7 // its last bytes may happen to look untouched, but it is aligned
	}
	return cmp.Or(s.size, ours)
}
