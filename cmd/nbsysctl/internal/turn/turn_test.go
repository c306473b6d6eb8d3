package turn

import (
	"os"
	"path/filepath"
	"sync"
	"sync/atomic"
	"testing"

	"github.com/nbsysctl/nbsysctl/internal/testkit"
)

// Each run names a file twice, and the two directories in its own order.
func TestRunsNeitherOverlapNorDeadlock(t *testing.T) {
	t.Chdir(t.TempDir())
	testkit.Check(t, os.Mkdir("dir", 0o777))
	absolute, err := filepath.Abs("a")
	testkit.Check(t, err)
	var inside atomic.Int32
	var wg sync.WaitGroup
	for _, paths := range [][]string{{"a", absolute, "dir/b"}, {"dir/b", "dir/../a", "a"}} {
		wg.Go(func() {
			for range 200 {
				done, err := Take(paths...)
				if err != nil {
					t.Error(err)
					return
				}
				inside.Add(1)
				if err := os.WriteFile("a", nil, 0o666); err != nil || inside.Add(-1) != 0 {
					t.Error("two runs have the turn, or the write failed:", err)
				}
				done()
			}
		})
	}
	wg.Wait()
}
