package model

import (
	"bytes"
	"os"
	"path/filepath"
	"testing"
)

func TestLoadThenSaveWholeChangesNothing(t *testing.T) {
	want := map[string][]byte{"whole.btf": committed(t, "whole.btf"), "whole.txt": committed(t, "whole.txt")}
	ports, err := LoadWhole(os.DirFS(filepath.Join("..", "..")), "data")
	if err != nil {
		t.Fatal(err)
	}
	dir := t.TempDir()
	if err := SaveWhole(dir, ports); err != nil {
		t.Fatal(err)
	}
	for name, data := range want {
		if got, err := os.ReadFile(filepath.Join(dir, name)); err != nil || !bytes.Equal(got, data) {
			t.Errorf("%s changed (%v)", name, err)
		}
	}
}
