package atomicfile

import (
	"errors"
	"os"
	"path/filepath"
	"testing"
)

func existing(t *testing.T, text string) string {
	t.Helper()
	path := filepath.Join(t.TempDir(), "file")
	must(t, os.WriteFile(path, []byte(text), 0o644))
	return path
}

func must(t *testing.T, err error) {
	t.Helper()
	if err != nil {
		t.Fatal(err)
	}
}

func writing(text string) func(*os.File) error {
	return func(file *os.File) error {
		_, err := file.WriteString(text)
		return err
	}
}

// holds checks a file's text, and that nothing lies beside it.
func holds(t *testing.T, path, want string) {
	t.Helper()
	got, err := os.ReadFile(path)
	if files, _ := os.ReadDir(filepath.Dir(path)); string(got) != want || len(files) != 1 {
		t.Errorf("got %q, %v in one of %d files; want %q alone", got, err, len(files), want)
	}
}

func TestFailureLeavesTheOldFile(t *testing.T) {
	path, full := existing(t, "old"), errors.New("disk full")
	err := Write(path, 0o600, func(file *os.File) error { return errors.Join(writing("ne")(file), full) })
	if !errors.Is(err, full) {
		t.Error(err)
	}
	holds(t, path, "old")
}
