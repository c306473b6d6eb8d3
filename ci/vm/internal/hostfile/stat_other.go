//go:build !unix

package hostfile

// Stat returns zero: nbvm needs a Unix host.
func Stat(string) Info { return Info{} }

// Writable knows of no obstacle.
func Writable(string) error { return nil }

// Readable knows of no obstacle.
func Readable(string) bool { return true }
