//go:build unix

package vm

import (
	"os/exec"
	"syscall"
)

func checkHost() error { return nil }

// joinGroup puts cmd in that process group, or with 0 in a new one.
func joinGroup(cmd *exec.Cmd, group int) {
	cmd.SysProcAttr = &syscall.SysProcAttr{Setpgid: true, Pgid: group}
}
