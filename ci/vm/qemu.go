package vm

import (
	"fmt"
	"os/exec"
	"strconv"
)

func findQEMU(p *port) (string, error) {
	file, err := exec.LookPath(p.qemu)
	if err != nil {
		return "", fmt.Errorf("%s is not in PATH: install the package %s (Debian, Ubuntu) or qemu (Homebrew, pkgsrc)", p.qemu, p.debian)
	}
	return file, nil
}

// qemuArgs returns QEMU's arguments. The disks are the descriptors from 3 on, and
// the program's arguments are on one of them. So the only text from outside is
// the kernel's path, and that is a whole argument, in which commas mean nothing.
func (p *plan) qemuArgs(kernel, accel string) []string {
	cpu := p.port.cpu
	if accel != softwareAccel && !p.port.wrap {
		cpu = "host" // on Arm an accelerator offers no other
	}
	board := p.port.board
	if p.CPUs > 8 && !p.port.wrap {
		board += ",gic-version=3" // the default interrupt controller serves eight
	}
	args := []string{
		"-nodefaults", "-no-user-config", "-no-reboot", "-display", "none", "-nic", "none", "-serial", "stdio",
		"-machine", board, "-accel", accel, "-cpu", cpu,
		"-smp", strconv.Itoa(p.CPUs), "-m", strconv.Itoa(p.MemoryMiB),
		"-kernel", kernel,
	}
	if !p.port.wrap {
		args = append(args, "-append", "root="+p.port.rootDevice())
	}
	for disk := range diskCount {
		drive := fmt.Sprintf("if=none,id=disk%d,format=raw,cache=unsafe,file.locking=off,file.filename=/dev/fd/%d", disk, 3+disk)
		if disk == rootDisk {
			drive += ",readonly=on"
		}
		args = append(args, "-drive", drive, "-device", fmt.Sprintf(p.port.disk+",drive=disk%[1]d", disk))
	}
	return args
}
