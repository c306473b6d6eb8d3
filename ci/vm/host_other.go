//go:build !unix

package vm

import (
	"errors"
	"fmt"
	"os/exec"
)

// checkHost refuses: QEMU gets its disks as descriptors, and a shell ends it.
func checkHost() error {
	return fmt.Errorf("the host must be a Unix system, such as WSL on Windows: %w", errors.ErrUnsupported)
}

func joinGroup(*exec.Cmd, int) {}
