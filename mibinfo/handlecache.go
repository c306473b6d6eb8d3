package mibinfo

import (
	"strings"
	"sync"
	"sync/atomic"
)

// maxHandles bounds the cache, since names such as proc.PID.corename never end.
const maxHandles = 4096

// A handleCache finds the handle of a name. In front of its map is a small
// table that takes no lock and hashes only a few of the name's bytes.
type handleCache struct {
	recent [256]atomic.Pointer[Handle]

	mu  sync.RWMutex // guards all
	all map[string]*Handle
}

// slot spreads names by their ends, where siblings differ.
func slot(name string) uint8 {
	n := len(name)
	if n < 3 {
		return 0
	}
	return uint8(n*29) + name[n-1]*7 + name[n-2]*19 + name[n-3]*43 + name[n/2]
}

func (c *Client) handle(name string) *Handle {
	if h := c.handles.recent[slot(name)].Load(); h != nil && h.name == name {
		return h
	}
	return c.findHandle(name)
}

func (c *Client) findHandle(name string) *Handle {
	cache := &c.handles
	cache.mu.RLock()
	h := cache.all[name]
	cache.mu.RUnlock()
	if h == nil {
		h = &Handle{c: c, name: strings.Clone(name)}
		cache.mu.Lock()
		if cache.all == nil || len(cache.all) >= maxHandles {
			cache.all = map[string]*Handle{}
		}
		cache.all[h.name] = h
		cache.mu.Unlock()
	}
	cache.recent[slot(name)].Store(h)
	return h
}

func (cache *handleCache) clear() {
	cache.mu.Lock()
	defer cache.mu.Unlock()
	cache.all = nil
	for i := range cache.recent {
		cache.recent[i].Store(nil)
	}
}
