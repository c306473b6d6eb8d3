package vm

import (
	"bytes"
	"cmp"
	_ "embed"
	"fmt"
	"io/fs"
	"maps"
	"os"
	"slices"
	"time"

	"github.com/nbsysctl/nbsysctl/ci/vm/internal/ffs"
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
	cpuctlMajor = 188
)

const (
	guestInit = "/sbin/init"
	kmemGroup = 2
	utmpGroup = 45
)

//go:embed services
var services string

// A fileSet is some files of the guest, by path.
type fileSet map[string]ffs.File

func directory(perm fs.FileMode) ffs.File { return ffs.File{Mode: fs.ModeDir | perm} }

func text(content string) ffs.File { return ffs.File{Mode: 0o644, Data: []byte(content)} }

func device(perm fs.FileMode, major, minor uint32) ffs.File {
	return ffs.File{Mode: fs.ModeDevice | fs.ModeCharDevice | perm, Major: major, Minor: minor}
}

// addMissing adds those of the files that the tree lacks, always in the same order.
func (files fileSet) addMissing(tree *ffs.Tree) error {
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
var mountPoints = []string{"/dev/pts", "/kern", "/proc", "/var/shm"}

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
		"/dev/cpuctl":  device(0o666, cpuctlMajor, 0),
		"/dev/sysmon":  device(0o644, d.sensors, 0),

		"/etc/hosts":     text("127.0.0.1 localhost\n::1 localhost\n"),
		"/etc/passwd":    text("root:*:0:0::" + p.home() + ":/bin/sh\n"),
		"/etc/group":     text("wheel:*:0:root\n"),
		"/etc/localtime": {Mode: fs.ModeSymlink | 0o755, Data: []byte("/usr/share/zoneinfo/UTC")},
		"/etc/myname":    text(wire.Hostname + "\n"),
		"/etc/services":  text(services),
		"/etc/protocols": text("ip 0 IP\nicmp 1 ICMP\nigmp 2 IGMP\ntcp 6 TCP\nudp 17 UDP\nipv6 41 IPv6\nipv6-icmp 58 IPv6-ICMP\n"),

		"/var/run/utmp":  {Mode: 0o664, GID: utmpGroup},
		"/var/run/utmpx": {Mode: 0o664, GID: utmpGroup},

		"/bin":     directory(0o755),
		"/tmp":     directory(fs.ModeSticky | 0o777),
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
		files["/etc/openssl/certs/ca-certificates.crt"] = hostCertificates()
	}
	if p.Go { // or the go command would take its whole cache for stale
		files[guestGoCache+"/trim.txt"] = ffs.File{Mode: 0o666, Data: fmt.Append(nil, time.Now().Unix())}
	}
	return files
}

func (p *plan) home() string { return cmp.Or(lookupEnv(p.Env, "HOME"), "/") }

// hostCertificates returns the authorities that the host trusts, or an empty file.
func hostCertificates() ffs.File {
	for _, name := range []string{
		os.Getenv("SSL_CERT_FILE"), "/etc/ssl/certs/ca-certificates.crt", "/etc/pki/tls/certs/ca-bundle.crt",
		"/etc/ssl/ca-bundle.pem", "/etc/ssl/cert.pem", "/etc/openssl/certs/ca-certificates.crt",
	} {
		if bundle, err := os.ReadFile(name); err == nil {
			return text(string(bundle))
		}
	}
	return text("")
}

// amendedFiles get lines of the run's own, also where they are a userland's.
var amendedFiles = []string{"/etc/hosts", "/etc/passwd", "/etc/group"}

// addSystemFiles adds the systemFiles, and names the host and the user.
func (p *plan) addSystemFiles(tree *ffs.Tree) error {
	if err := p.systemFiles().addMissing(tree); err != nil {
		return err
	}
	lines := map[string]string{"/etc/hosts": "127.0.0.1 " + wire.Hostname}
	if p.UID != 0 {
		lines["/etc/passwd"] = fmt.Sprintf("nbvm:*:%d:%[1]d::%s:/bin/sh", p.UID, p.home())
		lines["/etc/group"] = fmt.Sprintf("nbvm:*:%d:", p.UID)
	}
	for name, line := range lines {
		if f := tree.Stat(name); f != nil && f.Mode.IsRegular() && int64(len(f.Data)) == f.Size { // so its content is at hand
			f.Data = fmt.Appendf(nil, "%s\n%s\n", bytes.TrimSuffix(f.Data, []byte("\n")), line)
			f.Size = int64(len(f.Data))
		}
	}
	return nil
}
