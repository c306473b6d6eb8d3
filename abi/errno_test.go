package abi

import (
	"errors"
	"fmt"
	"io/fs"
	"runtime"
	"slices"
	"syscall"
	"testing"
)

func TestErrnoText(t *testing.T) {
	tests := []struct {
		e          Errno
		name, text string
	}{
		{2, "ENOENT", "No such file or directory"},
		{34, "ERANGE", "Result too large or too small"},
		{EWOULDBLOCK, "EAGAIN", "Resource temporarily unavailable"},
		{66, "ENOTEMPTY", "Directory not empty"},
		{ELAST, "ENOTRECOVERABLE", "State not recoverable"},
		{0, "", "Undefined error: 0"},
		{-1, "", "Unknown error: -1"},
		{1000, "", "Unknown error: 1000"},
	}
	for _, tt := range tests {
		expect(t, "Name", tt.e.Name(), tt.name)
		expect(t, "Error", tt.e.Error(), tt.text)
	}
	for e := Errno(1); e <= ELAST; e++ {
		if e.Name() == "" || e.Error() == "" {
			t.Errorf("errno %d has no name or text", e)
		}
	}
}

func TestErrnoIs(t *testing.T) {
	tests := map[error][]Errno{
		fs.ErrNotExist:        {ENOENT},
		fs.ErrPermission:      {EPERM, EACCES},
		fs.ErrExist:           {EEXIST, ENOTEMPTY},
		errors.ErrUnsupported: {EOPNOTSUPP, ENOSYS, ENOTSUP},
		fs.ErrClosed:          nil,
		syscall.EINVAL:        {EINVAL},
		syscall.ENAMETOOLONG:  {ENAMETOOLONG}, // another number on Linux and Windows
		syscall.ETIMEDOUT:     {ETIMEDOUT},
	}
	for target, want := range tests {
		var got []Errno
		for e := Errno(-1); e <= ELAST+1; e++ {
			if errors.Is(fmt.Errorf("wrapped: %w", e), target) {
				got = append(got, e)
			}
		}
		if !slices.Equal(got, want) {
			t.Errorf("%q is matched by %d, want %d", target, got, want)
		}
	}
}

func TestErrnoAgreesWithNetBSD(t *testing.T) {
	hostErrnos := slices.Concat(sharedHostErrnos, ownHostErrnos)
	if len(hostErrnos) < 60 {
		t.Fatalf("only %d errors of %s are matched", len(hostErrnos), runtime.GOOS)
	}
	for _, pair := range hostErrnos {
		if !errors.Is(pair.netbsd, pair.host) || runtime.GOOS == "netbsd" && int(pair.netbsd) != int(pair.host) {
			t.Errorf("%s (%d) does not match the host's %d", pair.netbsd.Name(), pair.netbsd, pair.host)
		}
	}
}
