package tables

import (
	"errors"
	"strings"
	"time"

	"github.com/nbsysctl/nbsysctl/abi"
	"github.com/nbsysctl/nbsysctl/mibinfo"
)

// A Disk is a row of hw.iostats: a drive's counters since it was attached.
type Disk struct {
	Name string
	Type DiskType

	Reads, Writes           uint64
	BytesRead, BytesWritten uint64
	Seeks                   uint64
	InProgress              int

	// BusyTime is how long any transfer was under way, and WaitTime how long
	// any was queued. The weighted times count each transfer apart. All but
	// BusyTime are 0 before NetBSD 8.
	BusyTime, WeightedBusyTime time.Duration
	WaitTime, WeightedWaitTime time.Duration

	Raw abi.IoSysctl
}

// A DiskType says what kind of drive has the counters.
type DiskType int

// The kinds of drive.
const (
	DiskDrive DiskType = abi.IOSTAT_DISK
	DiskTape  DiskType = abi.IOSTAT_TAPE
	DiskNFS   DiskType = abi.IOSTAT_NFS
)

var diskTypeNames = [...]string{DiskDrive: "disk", DiskTape: "tape", DiskNFS: "nfs"}

// String returns "disk", "tape" or "nfs".
func (t DiskType) String() string { return nameIn(diskTypeNames[:], "DiskType", int(t)) }

// Disks returns the counters of every disk, tape and NFS mount.
func Disks(c *mibinfo.Client) ([]Disk, error) {
	size := sizeOf[abi.IoSysctl](c)
	mib := []int32{abi.CTL_HW, abi.HW_IOSTATS, int32(size)}
	drives, err := readRows(c, "hw.iostats", query{mib: mib, long: true}, plainDisk)
	if len(drives) == 0 {
		return nil, err
	}
	// Kernel quirk: no release fills the record's type. Only disks are in hw.disknames.
	disks, err := diskNames(c)
	if err != nil && !errors.Is(err, ErrNotInRelease) {
		return nil, err
	}
	for i := range drives {
		switch d := &drives[i]; {
		case d.Type != DiskDrive || disks[d.Name]:
		case strings.HasPrefix(d.Name, "nfs"):
			d.Type = DiskNFS
		case disks != nil:
			d.Type = DiskTape
		}
	}
	return drives, nil
}

func diskNames(c *mibinfo.Client) (names map[string]bool, err error) {
	q := query{mib: []int32{abi.CTL_HW, abi.HW_DISKNAMES}, long: true}
	err = q.read(c, "hw.disknames", func(b []byte) error {
		names = map[string]bool{}
		for name := range strings.FieldsSeq(text(b)) {
			names[name] = true
		}
		return nil
	})
	return names, err
}

func plainDisk(raw *abi.IoSysctl) Disk {
	return Disk{
		Name: text(raw.Name[:]), Type: DiskType(raw.Type),
		Reads: raw.Rxfer, Writes: raw.Wxfer, BytesRead: raw.Rbytes, BytesWritten: raw.Wbytes,
		Seeks: raw.Seek, InProgress: int(raw.Busy),
		BusyTime: duration(raw.Time_sec, raw.Time_usec), WeightedBusyTime: duration(raw.Busysum_sec, raw.Busysum_usec),
		WaitTime: duration(raw.Wait_sec, raw.Wait_usec), WeightedWaitTime: duration(raw.Waitsum_sec, raw.Waitsum_usec),
		Raw: *raw,
	}
}
