package stock

import (
	"bytes"
	"cmp"
	"errors"
	"slices"

	"github.com/nbsysctl/nbsysctl/abi"
	"github.com/nbsysctl/nbsysctl/compat"
	"github.com/nbsysctl/nbsysctl/internal/record"
	"github.com/nbsysctl/nbsysctl/internal/system"
)

// noSensors is the property list of a kernel that has found none.
const noSensors = `<?xml version="1.0" encoding="UTF-8"?>
<!DOCTYPE plist PUBLIC "-//Apple Computer//DTD PLIST 1.0//EN" "http://www.apple.com/DTDs/PropertyList-1.0.dtd">
<plist version="1.0">
<dict/>
</plist>
`

// addAnswers gives a machine what sysctl cannot tell. It is a guest just after
// boot, as its tree is: one CPU, a clock that no daemon keeps, and no swap, sensor or login.
func addAnswers(img *compat.Image) error {
	var ntp abi.Ntptimeval
	disk := "wd0" // of the machines whose tables are made up
	for _, e := range img.Nodes {
		if e.Name == "kern.ntptime" {
			ntp = record.Decode[abi.Ntptimeval](img.Port, e.Value.Encode(img.Port))
		} else if i := slices.IndexFunc(e.Rows, isVirtioDisk); e.Name == "hw.disknames" && i >= 0 {
			disk = string(e.Rows[i].Data)
		}
	}
	mounts, err1 := system.Encode(img.Port, guestMounts("/dev/"+disk+"a")...)
	clock, err2 := system.Encode(img.Port, abi.Timex{Status: abi.STA_UNSYNC, Maxerror: ntp.Maxerror, Esterror: ntp.Esterror, Tolerance: 32_500_000})
	cpus, err3 := system.Encode(img.Port, abi.Cpustate{Online: 1, Intr: 1, Intrcnt: 1})
	img.Answers = map[abi.Call]compat.Answer{
		abi.CallGetvfsstat: {Data: mounts}, abi.CallNtpAdjtime: {Data: clock}, abi.CallCpuctl: {Data: cpus},
		abi.CallEnvsys: {Data: []byte(noSensors)}, abi.CallSwapctl: {}, abi.CallUtmpx: {},
	}
	return errors.Join(err1, err2, err3)
}

// guestMounts are those that a guest of 11.0 on amd64 reported.
func guestMounts(rootDevice string) []abi.Statvfs {
	mount := func(typ, source, dir string, fsid [2]int32, rec abi.Statvfs) abi.Statvfs {
		copy(rec.Fstypename[:], typ)
		copy(rec.Mntfromname[:], source)
		copy(rec.Mntonname[:], dir)
		rec.Flag, rec.Fsidx, rec.Fsid, rec.Favail = rec.Flag|abi.MNT_LOCAL, fsid, uint64(fsid[0]), rec.Ffree
		rec.Bsize = cmp.Or(rec.Bsize, rec.Frsize)
		rec.Iosize = rec.Bsize
		return rec
	}
	return []abi.Statvfs{
		mount("ffs", rootDevice, "/", [2]int32{4864, 1931}, abi.Statvfs{
			Flag: abi.MNT_ROOTFS | abi.MNT_ASYNC, Bsize: 32768, Frsize: 4096, Blocks: 4128231, Bfree: 4125795, Bavail: 3919384, Bresvd: 206411,
			Files: 1048574, Ffree: 1047740, Syncreads: 281, Namemax: 255,
		}),
		mount("tmpfs", "tmpfs", "/var/shm", [2]int32{43777, 27051}, abi.Statvfs{
			Frsize: 4096, Blocks: 243949, Bfree: 243544, Bavail: 243544, Files: 4453378, Ffree: 4453376, Namemax: 255,
		}),
		mount("ptyfs", "ptyfs", "/dev/pts", [2]int32{31490, 27515}, abi.Statvfs{Frsize: 512, Blocks: 2}),
		mount("procfs", "procfs", "/proc", [2]int32{6915, 110107}, abi.Statvfs{Frsize: 4096, Blocks: 1, Files: 1044, Ffree: 1041, Namemax: 255}),
		mount("kernfs", "kernfs", "/kern", [2]int32{35588, 119435}, abi.Statvfs{Frsize: 512, Blocks: 2, Namemax: 255}),
	}
}

func isVirtioDisk(name compat.Row) bool { return bytes.HasPrefix(name.Data, []byte("ld")) }
