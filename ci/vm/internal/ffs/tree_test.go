package ffs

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
		{"huge", File{Source: "x", Size: MaxSize + 1}, "no disk holds"},
		{"socket", File{Mode: fs.ModeSocket}, "mode"},
		{"link", File{Mode: fs.ModeSymlink}, "target"},
	} {
		if err := tree.Add(c.name, c.file); err == nil || !strings.Contains(err.Error(), c.want) {
			t.Errorf("Add(%q) = %v, want %q", c.name, err, c.want)
		}
	}
}

func TestLinksResolveWithinTheTree(t *testing.T) {
	var tree Tree
	for name, target := range map[string]string{"/a/up": "../../../b", "/a/top": "/c", "/loop": "loop"} {
		mustAdd(t, &tree, name, File{Mode: fs.ModeSymlink, Data: []byte(target)})
	}
	for name, want := range map[string]string{"/a/up/f": "/b/f", "/a/top/g": "/c/g", "/a/top/../h": "/h"} {
		if mustAdd(t, &tree, name, File{}); !tree.Has(want) {
			t.Errorf("%s is not at %s", name, want)
		}
	}
	if err := tree.Add("/loop/f", File{}); err == nil || tree.Stat("/loop") != nil {
		t.Errorf("a loop of links gives %v", err)
	}
}
