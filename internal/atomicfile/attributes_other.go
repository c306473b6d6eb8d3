//go:build !linux && !darwin

package atomicfile

import "os"

func copyAttributes(*os.File, string) {}
