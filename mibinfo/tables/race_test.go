//go:build race

package tables_test

// The race detector makes sync.Pool drop what it is given.
const raceEnabled = true
