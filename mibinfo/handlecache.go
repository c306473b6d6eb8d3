package mibinfo

import (
	"sync"
	"sync/atomic"
)

// maxHandles bounds the cache, since names such as proc.PID.corename never end.
const maxHandles = 4096

// A handleCache finds the handle of a name. Most are in a small table that takes
// no lock and hashes only a few of the name's bytes. Those that lost their
// place there wait in a map.
type handleCache struct {
	recent [128]atomic.Pointer[Handle]

	mu        sync.Mutex // guards displaced
	displaced map[string]*Handle
}

// slot spreads names by their ends, where siblings differ.
func (cache *handleCache) slot(name string) *atomic.Pointer[Handle] {
	hash := uint(len(name))
	if n := len(name); n > 2 {
		hash = hash*29 + uint(name[n-1])*7 + uint(name[n-2])*19 + uint(name[n/2])
	}
	return &cache.recent[hash%uint(len(cache.recent))]
}

func (c *Client) handle(name string) *Handle {
	slot := c.handles.slot(name)
	if h := slot.Load(); h != nil && h.name == name {
		return h
	}
	return c.installHandle(slot, name)
}

func (c *Client) installHandle(slot *atomic.Pointer[Handle], name string) *Handle {
	cache := &c.handles
	cache.mu.Lock()
	defer cache.mu.Unlock()
	h := cache.displaced[name]
	if h == nil {
		h = &Handle{c: c, name: name}
	}
	if old := slot.Swap(h); old != nil {
		if cache.displaced == nil || len(cache.displaced) >= maxHandles {
			cache.displaced = map[string]*Handle{}
		}
		cache.displaced[old.name] = old
	}
	return h
}

func (cache *handleCache) clear() {
	cache.mu.Lock()
	defer cache.mu.Unlock()
	cache.displaced = nil
	for i := range cache.recent {
		cache.recent[i].Store(nil)
	}
}
