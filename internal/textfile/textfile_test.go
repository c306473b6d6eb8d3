package textfile

import (
	"os"
	"path/filepath"
	"strings"
	"testing"
)

func TestReadDecodes(t *testing.T) {
	for _, text := range []string{"é\r\n", "\xef\xbb\xbfé\r\n", "\xff\xfe\xe9\x00\r\x00\n\x00", "\xfe\xff\x00\xe9\x00\r\x00\n"} {
		if got, err := Read(strings.NewReader(text)); string(got) != "é\r\n" {
			t.Errorf("%q: got %q, %v", text, got, err)
		}
	}
	// A string node may hold any bytes.
	for _, text := range []string{"\xe9", "\xef\xbb\xbf\xe9"} {
		if got, err := Read(strings.NewReader(text)); string(got) != "\xe9" {
			t.Errorf("%q: got %q, %v", text, got, err)
		}
	}
}

func TestLargeFileIsRefusedUnread(t *testing.T) {
	file, err := os.Create(filepath.Join(t.TempDir(), "large"))
	if err != nil {
		t.Fatal(err)
	}
	defer file.Close()
	if err := file.Truncate(MaxSize + 1); err != nil {
		t.Skip("no room for a sparse file:", err)
	}
	_, err = Read(file)
	if at, _ := file.Seek(0, 1); err != errTooLarge || at != 0 {
		t.Errorf("%v, after %d bytes", err, at)
	}
}
