package serve_test

import (
	"testing"

	"github.com/nbsysctl/nbsysctl/compat/internal/serve"
	"github.com/nbsysctl/nbsysctl/internal/special"
)

func TestNetBSD9GivesTheNameCacheWholeOrNotAtAll(t *testing.T) {
	for room, want := range map[int]int{79: 0, 80: 80} {
		c := call(t, "9.1")
		c.Old = c.Old[:room]
		if n, err := newSet(t, special.NameCache, serve.Row{Data: make([]byte, 80)}).Serve(c); n != want || err != nil {
			t.Errorf("room for %d of 80 bytes: %d, %v", room, n, err)
		}
	}
}
