package serve_test

import (
	"testing"

	"github.com/nbsysctl/nbsysctl/abi"
	"github.com/nbsysctl/nbsysctl/compat/internal/serve"
	"github.com/nbsysctl/nbsysctl/internal/special"
)

func TestAnOpenFileIsListedOnce(t *testing.T) {
	for name, test := range map[string]struct {
		files []abi.KinfoFile
		want  int
	}{
		"by its address":              {[]abi.KinfoFile{{Fileaddr: 8, Fd: 0}, {Fileaddr: 16, Fd: 1}, {Fileaddr: 8, Fd: 2}}, 2},
		"by its count of descriptors": {[]abi.KinfoFile{{Count: 2, Fd: 0}, {Count: 2, Fd: 1}, {Count: 2, Fd: 2}, {Count: 2, Fd: 3}}, 2},
	} {
		var list []serve.Row
		for _, file := range test.files {
			list = append(list, rowOf(42, &file))
		}
		if n, err := newSet(t, special.Files, list...).Serve(call(t, "11.0", abi.KERN_FILE_BYFILE, 0, 1, 99)); n != test.want || err != nil {
			t.Errorf("%s: %d files, %v", name, n, err)
		}
	}
}

func TestTheCurtainLetsThroughAFileWithoutItsProcess(t *testing.T) {
	c := call(t, "11.0", abi.KERN_FILE_BYPID, -1, 1, 99)
	c.Curtain, c.Privileged, c.UID = true, false, 7
	if n, err := newSet(t, special.Files, rowOf(1, new(abi.KinfoFile)), rowOf(99, new(abi.KinfoFile))).Serve(c); n != 1 || err != nil {
		t.Errorf("%d files, %v", n, err)
	}
}
