package textfile

import (
	"bytes"
	"io"
	"os"
	"testing"
)

func TestSaveKeepsGzip(t *testing.T) {
	t.Chdir(t.TempDir())
	save := func(path string, packed bool) {
		t.Helper()
		err := Save(path, 0o666, func(w io.Writer) error {
			_, err := io.WriteString(w, path)
			return err
		})
		raw, _ := os.ReadFile(path)
		if text, _ := Read(bytes.NewReader(raw)); err != nil || string(text) != path || isGzip(raw) != packed {
			t.Errorf("%s holds %q, %v", path, raw, err)
		}
	}
	save("plain", false)
	save("plain", false)
	save("a.gz", true)
	if err := os.Rename("a.gz", "renamed"); err != nil {
		t.Fatal(err)
	}
	save("renamed", true)
	for link, target := range map[string]string{"link": "renamed", "dangling": "new.gz"} {
		if err := os.Symlink(target, link); err != nil {
			t.Skip("no links here:", err)
		}
		save(link, true)
	}
}
