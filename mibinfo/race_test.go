//go:build race

package mibinfo_test

const raceEnabled = true
