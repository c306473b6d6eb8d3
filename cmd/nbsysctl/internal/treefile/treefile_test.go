package treefile

import (
	"os"
	"path/filepath"
	"sync"
	"testing"

	"github.com/nbsysctl/nbsysctl/cmd/nbsysctl/internal/turn"
	"github.com/nbsysctl/nbsysctl/internal/testkit"
	"github.com/nbsysctl/nbsysctl/mibinfo"
)

func increment(path string) error {
	done, err := turn.Take(path)
	if err != nil {
		return err
	}
	defer done()
	tree, err := Edit(path, nil)
	if err != nil {
		return err
	}
	c := mibinfo.New(tree.Kernel)
	n, err := c.Int("vendor.n")
	if err == nil {
		err = c.Set("vendor.n", n+1)
	}
	if err != nil {
		return err
	}
	return tree.Commit()
}

func TestEditorsTakeTurns(t *testing.T) {
	path := filepath.Join(t.TempDir(), "tree.jsonl")
	testkit.Check(t, os.WriteFile(path, []byte(`{"name":"vendor.n","type":"int","flags":["readwrite"],"value":0}`), 0o644))
	paths := []string{path}
	if link := path + ".link"; os.Symlink(path, link) == nil {
		paths = append(paths, link)
	}
	const editors, turns = 4, 10
	var wg sync.WaitGroup
	for i := range editors {
		wg.Go(func() {
			for range turns {
				if err := increment(paths[i%len(paths)]); err != nil {
					t.Error(err)
				}
			}
		})
	}
	wg.Wait()
	tree, err := Load(path, nil)
	testkit.Check(t, err)
	if n, err := mibinfo.New(tree.Kernel).Int("vendor.n"); n != editors*turns {
		t.Errorf("the count is %d, %v; want %d", n, err, editors*turns)
	}
}
