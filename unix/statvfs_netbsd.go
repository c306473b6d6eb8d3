package unix

import (
	"slices"
	"sync"
	"syscall"
	"unsafe"

	"github.com/nbsysctl/nbsysctl/abi"
)

// A statvfsForm is one release's system calls for struct statvfs.
type statvfsForm struct {
	list, one uintptr // getvfsstat and statvfs1
	size      int
}

var (
	statvfsOf9  = statvfsForm{abi.SYS_compat_90_getvfsstat, abi.SYS_compat_90_statvfs1, new(abi.Statvfs90).Size(hostPort)}
	statvfsOf10 = statvfsForm{abi.SYS___getvfsstat90, abi.SYS___statvfs190, new(abi.Statvfs).Size(hostPort)}
)

// hostForm goes by kern.osrevision: 9 lacks the new calls, and a later kernel can be built without the old ones.
var hostForm = sync.OnceValue(func() statvfsForm {
	const netbsd10 = 1_000_000_000
	if revision, _ := readInt(abi.CTL_KERN, abi.KERN_OSREV); revision >= netbsd10 {
		return statvfsOf10
	}
	return statvfsOf9
})

func (f statvfsForm) getvfsstat() ([]byte, error) {
	for {
		count, _, errno := syscall.Syscall(f.list, 0, 0, abi.ST_NOWAIT)
		if errno != 0 {
			return nil, errno
		}
		// A full buffer may have been too small. Kernel quirk: under chroot it
		// adds a record for the root, also past the buffer's end.
		room := int(count) + 1
		b := make([]byte, (room+1)*f.size)
		count, _, errno = syscall.Syscall(f.list, uintptr(unsafe.Pointer(&b[0])), uintptr(room*f.size), abi.ST_NOWAIT)
		if errno != 0 {
			return nil, errno
		}
		if int(count) < room {
			return f.widen(b[:int(count)*f.size]), nil
		}
	}
}

func (f statvfsForm) statvfs(path string) ([]byte, error) {
	name, err := syscall.BytePtrFromString(path)
	if err != nil {
		return nil, err
	}
	b := make([]byte, f.size)
	if _, _, errno := syscall.Syscall(f.one, uintptr(unsafe.Pointer(name)), uintptr(unsafe.Pointer(&b[0])), abi.ST_WAIT); errno != 0 {
		return nil, errno
	}
	return f.widen(b), nil
}

// widen lays out NetBSD 9's records as the later ones. The codecs cannot fail,
// since the buffers have the records' sizes.
func (f statvfsForm) widen(records []byte) []byte {
	if f == statvfsOf10 {
		return records
	}
	var widened []byte
	b := make([]byte, statvfsOf10.size)
	for old := range slices.Chunk(records, f.size) {
		var names abi.Statvfs90
		var rec abi.Statvfs
		copy(b, old)
		_, _ = names.Decode(hostPort, old), rec.Decode(hostPort, b)
		rec.Fstypename, rec.Mntonname, rec.Mntfromname = names.Fstypename, names.Mntonname, names.Mntfromname
		clear(rec.Mntfromlabel[:])
		_ = rec.Encode(hostPort, b)
		widened = append(widened, b...)
	}
	return widened
}
