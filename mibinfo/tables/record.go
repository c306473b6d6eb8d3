package tables

import (
	"math"
	"slices"
	"time"

	"github.com/nbsysctl/nbsysctl/abi"
	"github.com/nbsysctl/nbsysctl/internal/record"
	"github.com/nbsysctl/nbsysctl/internal/scalar"
	"github.com/nbsysctl/nbsysctl/mibinfo"
)

func sizeOf[T any, P record.Struct[T]](c *mibinfo.Client) int { return P(nil).Size(c.Port()) }

// readArray passes a reply that is count records of size bytes to use, which must not keep it.
func readArray(c *mibinfo.Client, name string, q query, size int, use func(b []byte, count int) error) error {
	return q.read(c, name, func(b []byte) error {
		if size == 0 || len(b)%size != 0 {
			return wrongSize(name, "records of %d bytes", size, len(b))
		}
		return use(b, len(b)/size)
	})
}

// readRecords reads an array into the memory of into, as far as that goes.
func readRecords[T any, P record.Struct[T]](c *mibinfo.Client, name string, q query, into []T) ([]T, error) {
	size := sizeOf[T, P](c)
	err := readArray(c, name, q, size, func(b []byte, count int) error {
		into = slices.Grow(into[:0], count)[:count]
		for i := range into {
			if err := P(&into[i]).Decode(c.Port(), b[i*size:]); err != nil {
				return failure(name, err)
			}
		}
		return nil
	})
	if err != nil {
		return into[:0], err
	}
	return into, nil
}

// readRows reads an array and makes a plain value of each record, which plain must not keep.
func readRows[T, V any, P record.Struct[T]](c *mibinfo.Client, name string, q query, plain func(*T) V) ([]V, error) {
	return appendRows[T, V, P](nil, c, name, q, plain)
}

// appendRows is readRows that appends. Beside an error the result is nil.
func appendRows[T, V any, P record.Struct[T]](rows []V, c *mibinfo.Client, name string, q query, plain func(*T) V) ([]V, error) {
	size := sizeOf[T, P](c)
	err := readArray(c, name, q, size, func(b []byte, count int) error {
		var raw T
		rows = slices.Grow(rows, count)
		for i := range count {
			if err := P(&raw).Decode(c.Port(), b[i*size:]); err != nil {
				return failure(name, err)
			}
			rows = append(rows, plain(&raw))
		}
		return nil
	})
	if err != nil {
		return nil, err
	}
	return rows, nil
}

// readStruct reads one struct, which a newer kernel may have appended to.
// Without a MIB, it goes by the name.
func readStruct[T any, P record.Struct[T]](c *mibinfo.Client, name string, mib ...int32) (raw T, err error) {
	err = query{mib: mib, byName: mib == nil}.read(c, name, func(b []byte) error {
		if P(&raw).Decode(c.Port(), b) != nil {
			return wrongSize(name, "%d bytes", sizeOf[T, P](c), len(b))
		}
		return nil
	})
	return raw, err
}

// text returns the text in a record's array of char.
func text(b []byte) string { return scalar.Text(b) }

func duration(sec, usec uint32) time.Duration {
	return time.Duration(sec)*time.Second + time.Duration(usec)*time.Microsecond
}

// pageBytes converts a count of pages. The kernel's per-CPU counters can sum to
// less than zero for a moment.
func pageBytes(pages int64, pageSize uint64) uint64 {
	if pages <= 0 || pageSize == 0 {
		return 0
	}
	return min(uint64(pages), math.MaxUint64/pageSize) * pageSize
}

// percent converts the kernel's fixed-point share of one CPU.
func percent(share uint32) float64 { return 100 * float64(share) / abi.FSCALE }
