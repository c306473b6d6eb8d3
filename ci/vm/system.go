package vm

import (
	"cmp"
	_ "embed"
	"fmt"
	"io/fs"
	"maps"
	"slices"

	"github.com/nbsysctl/nbsysctl/ci/vm/internal/ext2"
	"github.com/nbsysctl/nbsysctl/ci/vm/internal/wire"
)

// The guest's disks, in order.
const (
	rootDisk = iota
	mailboxDisk
	diskCount
)

// Major numbers that all ports share.
const (
	ptmMajor    = 165
	drvctlMajor = 167
)

const (
	guestInit = "/sbin/init"
	kmemGroup = 2
)

//go:embed services
var services string

// A fileSet is some files of the guest, by path.
type fileSet map[string]ext2.File

func directory(perm fs.FileMode) ext2.File { return ext2.File{Mode: fs.ModeDir | perm} }

func text(content string) ext2.File { return ext2.File{Mode: 0o644, Data: []byte(content)} }

func device(perm fs.FileMode, major, minor uint32) ext2.File {
	return ext2.File{Mode: fs.ModeDevice | fs.ModeCharDevice | perm, Major: major, Minor: minor}
}

// addMissing adds those of the files that the tree lacks, always in the same order.
func (files fileSet) addMissing(tree *ext2.Tree) error {
	for _, name := range slices.Sorted(maps.Keys(files)) {
		if !tree.Has(name) {
			if err := tree.Add(name, files[name]); err != nil {
				return err
			}
		}
	}
	return nil
}

// mountPoints are where init mounts a file system, which hides what the disk has there.
var mountPoints = []string{"/dev/pts", "/kern", "/proc", "/tmp", "/var/shm"}

// bootFiles are all that a guest sees before it is saved. They come first on every
// disk, so that they have the same inodes and blocks, and cannot be replaced.
func (p *port) bootFiles(init []byte) fileSet {
	d, rootMinor := p.devices, (p.firstDisk+rootDisk)*p.devices.minorsPerDisk
	files := fileSet{
		guestInit:          {Mode: 0o555, Data: init},
		"/dev/console":     device(0o666, d.console, 0),
		"/dev/null":        device(0o666, d.memory, 2),
		"/dev/random":      device(0o666, d.random, 1), // as urandom: older kernels would wait for entropy
		wire.MailboxDevice: device(0o600, d.rawDisk, (p.firstDisk+mailboxDisk)*d.minorsPerDisk+d.wholeDisk),
		"/stand":           directory(0o755), // the kernel looks for modules, and would remember a miss

		"/dev/" + p.rootDevice():  {Mode: fs.ModeDevice | 0o640, Major: d.blockDisk, Minor: rootMinor},
		"/dev/r" + p.rootDevice(): device(0o640, d.rawDisk, rootMinor),
	}
	for _, dir := range mountPoints {
		files[dir] = directory(0o755)
	}
	return files
}

func (p *port) rootDevice() string { return fmt.Sprintf("ld%da", p.firstDisk+rootDisk) }

// systemFiles make the guest look like a machine. A userland's own come before
// them, and so do those that the user copies in.
func (p *plan) systemFiles() fileSet {
	d := p.port.devices
	files := fileSet{
		"/dev/tty":     device(0o666, d.tty, 0),
		"/dev/zero":    device(0o666, d.memory, 12),
		"/dev/full":    device(0o666, d.memory, 11),
		"/dev/mem":     {Mode: device(0o640, 0, 0).Mode, Major: d.memory, GID: kmemGroup},
		"/dev/kmem":    {Mode: device(0o640, 0, 0).Mode, Major: d.memory, Minor: 1, GID: kmemGroup},
		"/dev/urandom": device(0o666, d.random, 1),
		"/dev/ptmx":    device(0o666, ptmMajor, 0),
		"/dev/ptm":     device(0o666, ptmMajor, 1),
		"/dev/klog":    device(0o600, d.log, 0),
		"/dev/ksyms":   device(0o444, d.symbols, 0),
		"/dev/bpf":     device(0o600, d.packetFilter, 0),
		"/dev/drvctl":  device(0o644, drvctlMajor, 0),

		"/etc/hosts":     text("127.0.0.1 localhost " + wire.Hostname + "\n::1 localhost\n"),
		"/etc/localtime": {Mode: fs.ModeSymlink | 0o755, Data: []byte("/usr/share/zoneinfo/UTC")},
		"/etc/myname":    text(wire.Hostname + "\n"),
		"/etc/services":  text(services),
		"/etc/protocols": text("ip 0 IP\nicmp 1 ICMP\nigmp 2 IGMP\ntcp 6 TCP\nudp 17 UDP\nipv6 41 IPv6\nipv6-icmp 58 IPv6-ICMP\n"),

		"/bin":     directory(0o755),
		"/usr/bin": directory(0o755),
		"/var/run": directory(0o755),
		"/var/tmp": directory(fs.ModeSticky | 0o777),
	}
	for fd, name := range []string{"stdin", "stdout", "stderr"} {
		files["/dev/"+name] = device(0o666, d.descriptor, uint32(fd))
	}
	for fd := range uint32(64) {
		files[fmt.Sprint("/dev/fd/", fd)] = device(0o666, d.descriptor, fd)
	}
	if p.Net {
		files["/etc/resolv.conf"] = text("nameserver 10.0.2.3\n")
	}
	home := cmp.Or(lookupEnv(p.Env, "HOME"), "/")
	passwd, group := "root:*:0:0::"+home+":/bin/sh\n", "wheel:*:0:root\n"
	if p.UID != 0 {
		passwd += fmt.Sprintf("nbvm:*:%d:%[1]d::%s:/bin/sh\n", p.UID, home)
		group += fmt.Sprintf("nbvm:*:%d:\n", p.UID)
	}
	files["/etc/passwd"], files["/etc/group"] = text(passwd), text(group)
	return files
}
