package tables

import (
	"math"
	"math/bits"

	"github.com/nbsysctl/nbsysctl/abi"
	"github.com/nbsysctl/nbsysctl/internal/system"
	"github.com/nbsysctl/nbsysctl/mibinfo"
	"github.com/nbsysctl/nbsysctl/mibinfo/internal/private"
)

// A FileSystem is a mounted file system, as df(1) and mount(8) show it.
type FileSystem struct {
	Path   string // where it is mounted
	Source string // what is mounted, such as "/dev/wd0a" or "server:/export"
	Type   string // such as "ffs", "tmpfs" or "nfs"

	// Sizes are in bytes. Available is what is free for others than root, so it
	// is 0 when their disk is full.
	Size, Free, Available uint64

	Inodes, FreeInodes uint64

	// Remote says that the kernel does not call it local: NFS, a file server in
	// user space, or a null mount of one. [FileSystem.Options] has the other flags.
	ReadOnly, Remote bool

	// Stale says that the sizes and inodes are not the present ones, but those of
	// the last time that any program asked. See [FileSystems].
	Stale bool

	Raw abi.Statvfs
}

// Used returns the bytes in use.
func (f FileSystem) Used() uint64 { return f.Size - min(f.Free, f.Size) }

// UsedPercent is the Capacity of df(1), but stops at 100, where the disk is full for others than root.
func (f FileSystem) UsedPercent() float64 {
	if f.Available == 0 {
		return 100
	}
	return 100 * float64(f.Used()) / (float64(f.Used()) + float64(f.Available))
}

// Pseudo tells a file system that stores nothing, such as procfs. It always looks full.
func (f FileSystem) Pseudo() bool {
	switch f.Type {
	case "kernfs", "procfs", "ptyfs", "fdesc", "autofs":
		return true
	}
	return false
}

var mountOptions = []struct {
	flag uint64
	name string
}{
	{abi.MNT_ASYNC, "async"}, {abi.MNT_AUTOMOUNTED, "automounted"}, {abi.MNT_DISCARD, "discard"}, {abi.MNT_EXTATTR, "extattr"},
	{abi.MNT_IGNORE, "hidden"}, {abi.MNT_LOG, "log"}, {abi.MNT_NFS4ACLS, "nfs4acls"}, {abi.MNT_NOATIME, "noatime"},
	{abi.MNT_NOCOREDUMP, "nocoredump"}, {abi.MNT_NODEV, "nodev"}, {abi.MNT_NODEVMTIME, "nodevmtime"}, {abi.MNT_NOEXEC, "noexec"},
	{abi.MNT_NOSUID, "nosuid"}, {abi.MNT_POSIX1EACLS, "posix1eacls"}, {abi.MNT_RELATIME, "relatime"}, {abi.MNT_SOFTDEP, "softdep"},
	{abi.MNT_SYMPERM, "symperm"}, {abi.MNT_SYNCHRONOUS, "sync"}, {abi.MNT_UNION, "union"},
	{abi.MNT_EXPORTED, "exported"}, {abi.MNT_QUOTA, "quota"},
}

// Options returns "rw" or "ro", and then the flags in Raw as /etc/fstab spells them, such as "log" and "nosuid".
func (f FileSystem) Options() []string {
	options := []string{"rw"}
	if f.ReadOnly {
		options[0] = "ro"
	}
	for _, o := range mountOptions {
		if f.Raw.Flag&o.flag != 0 {
			options = append(options, o.name)
		}
	}
	return options
}

// FileSystems returns the mounted file systems, oldest first.
//
// It never asks a file server, so a dead one cannot hang it: a Remote file system,
// and one that is mounted below it, is Stale. So is one that another covers, or
// whose Path the caller may not reach. While the kernel holds back the whole list,
// as it does during a blocked umount, the error is [ErrNotResponding].
func FileSystems(c *mibinfo.Client) ([]FileSystem, error) {
	mounts, err := private.Of(c).Watchdog.Mounts(c)
	if err != nil {
		return nil, callFailure(abi.CallGetvfsstat, err)
	}
	list := make([]FileSystem, len(mounts))
	for i := range mounts {
		list[i] = plainFileSystem(&mounts[i].Statvfs)
		list[i].Stale = mounts[i].Stale
	}
	return list, nil
}

// FileSystemAt returns the file system that holds a file or directory, with its
// present figures. It does ask a file server, and gives up with [ErrNotResponding].
// If that mount has neither of the options soft and intr, the kernel then keeps
// the program from exiting until the server is back.
func FileSystemAt(c *mibinfo.Client, path string) (FileSystem, error) {
	raw, err := private.Of(c).Watchdog.MountAt(c, path)
	if err != nil {
		return FileSystem{}, failure(system.Name(abi.CallStatvfs)+" "+path, err)
	}
	return plainFileSystem(&raw), nil
}

func plainFileSystem(raw *abi.Statvfs) FileSystem {
	// A file system that root has filled can report less than nothing.
	available := uint64(max(int64(raw.Bavail), 0))
	return FileSystem{
		Path: text(raw.Mntonname[:]), Source: text(raw.Mntfromname[:]), Type: text(raw.Fstypename[:]),
		Size: blockBytes(raw.Blocks, raw.Frsize), Free: blockBytes(raw.Bfree, raw.Frsize), Available: blockBytes(available, raw.Frsize),
		Inodes: raw.Files, FreeInodes: raw.Ffree,
		ReadOnly: raw.Flag&abi.MNT_RDONLY != 0, Remote: raw.Flag&abi.MNT_LOCAL == 0, Raw: *raw,
	}
}

func blockBytes(blocks, size uint64) uint64 {
	if high, low := bits.Mul64(blocks, size); high == 0 {
		return low
	}
	return math.MaxUint64
}
