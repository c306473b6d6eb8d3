// Package private is the part of a mibinfo.Client that package tables uses too,
// and that no other program can reach.
package private

import (
	"sync"
	"sync/atomic"

	"github.com/nbsysctl/nbsysctl/internal/record"
	"github.com/nbsysctl/nbsysctl/internal/system"
)

// A Part belongs to one client.
type Part struct {
	// ByMIB and ByName are the client's and a handle's Sysctl for a buffer from
	// package record, which need not be copied to be safe.
	ByMIB  record.Source
	ByName func(name string) record.Source

	// PageSize is hw.pagesize, or 0 until it has been read.
	PageSize atomic.Uint64

	// HashKeyPicked says that the kernel's hashes of addresses will not change any more.
	HashKeyPicked atomic.Bool

	// Watchdog knows which file systems have stopped answering.
	Watchdog system.Watchdog

	mu    sync.Mutex // guards sizes
	sizes map[string]int
}

// LastSize returns how many bytes a table had when it was last read, or 0.
func (p *Part) LastSize(table string) int {
	p.mu.Lock()
	defer p.mu.Unlock()
	return p.sizes[table]
}

// SetLastSize notes the size of a table, so that the next read takes one call.
func (p *Part) SetLastSize(table string, size int) {
	p.mu.Lock()
	defer p.mu.Unlock()
	if p.sizes == nil {
		p.sizes = map[string]int{}
	}
	p.sizes[table] = size
}

// Flush forgets all that was learnt from the kernel.
func (p *Part) Flush() {
	p.PageSize.Store(0)
	p.HashKeyPicked.Store(false)
	p.mu.Lock()
	defer p.mu.Unlock()
	p.sizes = nil
}

// A Holder is embedded in a client. It exports nothing, so the client's API stays as it is.
type Holder struct{ held Part }

func (h *Holder) part() *Part { return &h.held }

// Of returns a client's part.
func Of(client interface{ part() *Part }) *Part { return client.part() }
