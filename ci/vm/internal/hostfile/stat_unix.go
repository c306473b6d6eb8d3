//go:build unix

package hostfile

import "golang.org/x/sys/unix"

// Stat returns the status of the file that name leads to, or zero.
func Stat(name string) Info {
	var s unix.Stat_t
	if unix.Stat(name, &s) != nil {
		return Info{}
	}
	return Info{Stamp{ID{uint64(s.Dev), uint64(s.Ino)}, s.Size, s.Mtim.Nano(), s.Ctim.Nano()}, int(s.Uid), s.Blocks * 512}
}

// Writable returns why this process may not make files in a directory.
func Writable(dir string) error { return unix.Access(dir, unix.W_OK|unix.X_OK) }

// Readable reports whether this process may read the file.
func Readable(name string) bool { return unix.Access(name, unix.R_OK) == nil }
