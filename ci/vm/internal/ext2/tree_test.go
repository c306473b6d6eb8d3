package ext2

import (
	"io/fs"
	"strings"
	"testing"
)

func TestAdd(t *testing.T) {
	var tree Tree
	mustAdd(t, &tree, "/dir/file", File{})
	mustAdd(t, &tree, "dir/", File{Mode: fs.ModeDir | 0o700})
	if !tree.Has("/dir/../dir/file") || tree.Has("/dir/file/more") {
		t.Error("Has is wrong after a directory was added again")
	}
	for _, c := range []struct {
		name string
		file File
		want string
	}{
		{"/dir/file", File{}, "exists"},
		{"/dir", File{}, "exists"},
		{"/", File{}, "exists"},
		{"/dir/file/more", File{}, "not a directory"},
		{strings.Repeat("n", 256), File{}, "255 bytes"},
		{"a\x00b", File{}, "NUL"},
		{"huge", File{Source: "x", Size: 1 << 31}, "2 GiB"},
		{"pipe", File{Mode: fs.ModeNamedPipe}, "mode"},
		{"link", File{Mode: fs.ModeSymlink}, "target"},
	} {
		if err := tree.Add(c.name, c.file); err == nil || !strings.Contains(err.Error(), c.want) {
			t.Errorf("Add(%q) = %v, want %q", c.name, err, c.want)
		}
	}
}
