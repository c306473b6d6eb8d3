package vm

import (
	"context"
	"fmt"
	"io/fs"
	"os"

	"github.com/nbsysctl/nbsysctl/ci/vm/internal/ext2"
	"github.com/nbsysctl/nbsysctl/ci/vm/internal/wire"
)

// The guest's disks, in order.
const (
	rootDisk = iota
	jobDisk
	mailboxDisk
	diskCount
)

const charDevice = fs.ModeDevice | fs.ModeCharDevice

// commonDevices returns the /dev of both the root disk and the job disk.
func (p *port) commonDevices() map[string]ext2.File {
	d := p.devices
	char := func(major, minor uint8) ext2.File {
		return ext2.File{Mode: charDevice | 0o666, Major: major, Minor: minor}
	}
	files := map[string]ext2.File{
		"/dev/console": char(d.console, 0),
		"/dev/tty":     char(d.tty, 0),
		"/dev/null":    char(d.memory, 2),
		"/dev/zero":    char(d.memory, 12),
		"/dev/random":  char(d.random, 1), // as urandom: a fresh guest has no entropy to wait for
		"/dev/urandom": char(d.random, 1),
	}
	for fd, name := range []string{"stdin", "stdout", "stderr"} {
		files["/dev/"+name] = char(d.descriptor, uint8(fd))
	}
	for fd := range uint8(16) {
		files[fmt.Sprint("/dev/fd/", fd)] = char(d.descriptor, fd)
	}
	return files
}

// rootFiles returns all of the root disk but init.
func (p *port) rootFiles() map[string]ext2.File {
	d := p.devices
	minor := func(disk uint8) uint8 { return (p.firstDisk+disk)*d.minorsPerDisk + d.wholeDisk }
	files := p.commonDevices()
	files[wire.JobDevice] = ext2.File{Mode: fs.ModeDevice | 0o600, Major: d.blockDisk, Minor: minor(jobDisk)}
	files[wire.MailboxDevice] = ext2.File{Mode: charDevice | 0o600, Major: d.rawDisk, Minor: minor(mailboxDisk)}
	files[wire.JobMount] = ext2.File{Mode: fs.ModeDir | 0o755}
	return files
}

func (p *port) rootDevice() string { return fmt.Sprintf("ld%da", p.firstDisk+rootDisk) }

// rootImage returns the path of the port's root disk, which all runs share.
func rootImage(ctx context.Context, p *port) (string, error) {
	files := p.rootFiles()
	return cached(ctx, entryName("root", p, fmt.Append(nil, files)), func(disk *os.File) error {
		program, err := buildInit(ctx, p)
		if err != nil {
			return err
		}
		files["/sbin/init"] = ext2.File{Mode: 0o755, Data: program}
		var tree ext2.Tree
		if err := addAll(&tree, files); err != nil {
			return err
		}
		return tree.Write(disk, 0)
	})
}
