package main

import (
	"io/fs"
	"os"
	"syscall"
)

// deviceName returns the name of a character device in /dev, or "".
func deviceName(dev uint64) string {
	entries, _ := os.ReadDir("/dev")
	for _, entry := range entries {
		if info, err := entry.Info(); err == nil && info.Mode()&fs.ModeCharDevice != 0 {
			if stat, ok := info.Sys().(*syscall.Stat_t); ok && stat.Rdev == dev {
				return entry.Name()
			}
		}
	}
	return ""
}
