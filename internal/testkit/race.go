//go:build race

package testkit

// Race says that the race detector is on, which makes sync.Pool drop what it is given.
const Race = true
