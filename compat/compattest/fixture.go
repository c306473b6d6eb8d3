package compattest

import (
	"cmp"
	"errors"
	"slices"
	"time"

	"github.com/nbsysctl/nbsysctl/abi"
	"github.com/nbsysctl/nbsysctl/compat"
	"github.com/nbsysctl/nbsysctl/compat/internal/tablerows"
	"github.com/nbsysctl/nbsysctl/internal/record"
	"github.com/nbsysctl/nbsysctl/mibinfo"
)

// A fixture starts from a value's Raw record, and writes the other fields over it.
// It tells a value that was read by a member of Raw that every kernel fills in.
// It reads through reader and writes through change, so that it sees the present
// of a running machine.

// reader returns a client whose calls meet no fault and are not counted.
func (m *Machine) reader() *mibinfo.Client {
	m.catchUp()
	return mibinfo.New(m.Kernel)
}

// orDefault returns v, or the default for a zero in a value that a test wrote.
func orDefault[T comparable](v T, wasRead bool, otherwise T) T {
	if wasRead {
		return v
	}
	return cmp.Or(v, otherwise)
}

// kernelInt reads a number, or returns a default.
func (m *Machine) kernelInt(name string, otherwise int64) int64 {
	n, _ := m.reader().Int(name)
	return cmp.Or(n, otherwise)
}

func (m *Machine) pageSize() uint64 { return uint64(m.kernelInt("hw.pagesize", 4096)) }

// follow keeps a node in step with a table, if the machine has that node.
func (m *Machine) follow(name string, v compat.Value) {
	m.t.Helper()
	m.change(func() error {
		if err := m.Kernel.Set(name, v); !errors.Is(err, abi.ENOENT) {
			return err
		}
		return nil
	})
}

// apply gives the machine new tables.
func (m *Machine) apply(b *tablerows.Builder) {
	m.t.Helper()
	m.change(func() error { return b.Apply(m.Kernel) })
}

// update is apply for tables that were read and changed.
func (m *Machine) update(b *tablerows.Builder) {
	m.t.Helper()
	m.must(b.Err)
	m.change(func() error { return m.Kernel.UpdateTables(b.Tables) })
}

func (m *Machine) setRecord(name string, rec record.Codec) {
	m.t.Helper()
	data, err := record.Append(m.Port(), nil, rec)
	m.must(err)
	m.Set(name, compat.Bytes(data))
}

// setRows gives a table one row for each record.
func (m *Machine) setRows(name string, records ...record.Codec) {
	m.t.Helper()
	b := tablerows.New(m.Port(), name)
	for _, rec := range records {
		b.Add(name, compat.Row{Data: b.Encode(rec)})
	}
	m.fitRows(b, name)
	m.apply(b)
}

// fitRows cuts a table's new rows to the size that an older release gives them,
// unless one of them uses a member that the release lacks.
func (m *Machine) fitRows(b *tablerows.Builder, name string) {
	old, rows := m.Kernel.Table(name), b.Tables[name]
	if len(old) == 0 {
		return
	}
	size := len(old[0].Data)
	for _, row := range rows {
		if len(row.Data) <= size || slices.Max(row.Data[size:]) != 0 {
			return
		}
	}
	for i := range rows {
		rows[i].Data = rows[i].Data[:size]
	}
}

func convertEach[V, R any](values []V, convert func(*V) R) []R {
	records := make([]R, len(values))
	for i := range values {
		records[i] = convert(&values[i])
	}
	return records
}

func timeval(d time.Duration) (sec, usec uint32) {
	return uint32(d / time.Second), uint32(d % time.Second / time.Microsecond)
}

func duration(sec, usec uint32) time.Duration {
	return time.Duration(sec)*time.Second + time.Duration(usec)*time.Microsecond
}

func withFlag[T int32 | uint32 | uint64](flags, flag T, set bool) T {
	if set {
		return flags | flag
	}
	return flags &^ flag
}

// quads lays out an array of 64-bit counters.
func quads(port abi.Port, values []uint64) (data []byte) {
	for _, v := range values {
		data = append(data, compat.Quad(v).Encode(port)...)
	}
	return data
}
