package vm

import (
	"fmt"
	"net"
	"os/exec"
	"strconv"
)

// The files that QEMU gets as descriptors from 3 on, so that no path has to pass
// through its option parser. The first are the disks.
const (
	baseFile = diskCount + iota
	memoryFile
	monitorFile
	fileCount
)

func descriptor(file int) int { return 3 + file }

func findQEMU(p *port) (string, error) {
	file, err := exec.LookPath(p.qemu)
	if err != nil {
		return "", fmt.Errorf("%s is not in PATH: install the package %s (Debian, Ubuntu) or qemu (Homebrew, pkgsrc)", p.qemu, p.debian)
	}
	return file, nil
}

// machineArgs are those of QEMU's arguments that make the hardware. A saved guest
// resumes only on the same.
func (p *plan) machineArgs(accel string) []string {
	board, cpu := p.port.board, p.port.cpu
	if p.CPUs > 8 && !p.port.wrap {
		board += ",gic-version=3" // the default interrupt controller serves eight
	}
	if accel != softwareAccel && !p.port.wrap {
		cpu = "host" // on Arm an accelerator offers no other
	}
	args := []string{
		"-nodefaults", "-no-user-config", "-no-reboot", "-display", "none", "-nic", "none", "-serial", "stdio",
		"-machine", board, "-accel", accel, "-cpu", cpu,
		"-smp", strconv.Itoa(p.CPUs), "-m", strconv.Itoa(p.MemoryMiB),
		"-chardev", fmt.Sprintf("socket,id=monitor,fd=%d", descriptor(monitorFile)), "-qmp", "chardev:monitor",
	}
	for disk := range diskCount {
		args = append(args, "-device", fmt.Sprintf(p.port.virtio+",drive=disk%[2]d", "blk", disk))
	}
	return args
}

// diskArgs lay the root disk over so many bytes of the base image. If a file
// fails, QEMU tells the monitor: a guest that was told would lose data in silence.
func diskArgs(baseSize int64) []string {
	file := func(prefix string, file int) string {
		return fmt.Sprintf(",%sfile.driver=file,%[1]sfile.locking=off,%[1]sfile.filename=/dev/fd/%d", prefix, descriptor(file))
	}
	drive := func(disk int, format string) string {
		return fmt.Sprintf("if=none,id=disk%d,driver=%s,cache=unsafe,werror=stop,rerror=stop%s", disk, format, file("", disk))
	}
	return []string{
		"-drive", fmt.Sprintf("%s,backing.driver=raw,backing.size=%d%s", drive(rootDisk, "qcow2"), baseSize, file("backing.", baseFile)),
		"-drive", drive(mailboxDisk, "raw"),
	}
}

// networkArgs give the guest its interface, and connect that if there is a reason
// to. Without outward, it reaches nothing.
func (p *port) networkArgs(outward bool, forwards []Forward) []string {
	device := fmt.Sprintf(p.virtio, "net", diskCount)
	if !outward && len(forwards) == 0 {
		return []string{"-device", device}
	}
	network := "user,id=net"
	if !outward {
		network += ",restrict=on"
	}
	for _, f := range forwards {
		network += fmt.Sprintf(",hostfwd=tcp:127.0.0.1:%d-10.0.2.15:%d", f.Host, f.Guest)
	}
	return []string{"-device", device + ",netdev=net", "-netdev", network}
}

// kernelArgs give the kernel's path as a whole argument, in which commas mean nothing.
func (p *port) kernelArgs(kernel string) []string {
	if p.wrap {
		return []string{"-kernel", kernel}
	}
	return []string{"-kernel", kernel, "-append", "root=" + p.rootDevice()}
}

// memoryArgs put the guest's memory in a file, to which the guest's writes go only if shared.
func (p *plan) memoryArgs(shared string) []string {
	return []string{
		"-object", fmt.Sprintf("memory-backend-file,id=ram,size=%dM,mem-path=/dev/fd/%d,share=%s", p.MemoryMiB, descriptor(memoryFile), shared),
		"-machine", "memory-backend=ram",
	}
}

// userArgs come last, so that they can override others.
func (p *plan) userArgs() []string {
	if p.GDBPort == 0 {
		return p.QEMUArgs
	}
	return append([]string{"-gdb", fmt.Sprintf("tcp:127.0.0.1:%d", p.GDBPort)}, p.QEMUArgs...)
}

// checkPorts tries the ports that QEMU is to listen on, since it does not say why it cannot.
func (p *plan) checkPorts() error {
	listening := p.Publish
	if p.GDBPort != 0 {
		listening = append([]Forward{{p.GDBPort, p.GDBPort}}, listening...)
	}
	for _, f := range listening {
		for _, number := range []int{f.Host, f.Guest} {
			if number < 1 || number > 65535 {
				return fmt.Errorf("%d is no port: want 1 to 65535", number)
			}
		}
		l, err := net.Listen("tcp", fmt.Sprint("127.0.0.1:", f.Host))
		if err != nil {
			return err
		}
		defer l.Close()
	}
	return nil
}
