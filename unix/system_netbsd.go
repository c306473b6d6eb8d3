package unix

import (
	"bytes"
	"errors"
	"sync"
	"syscall"
	"unsafe"

	"github.com/nbsysctl/nbsysctl/abi"
)

var hostPort = Kernel{}.Port()

func ask(q abi.Question) (reply []byte, err error) {
	switch q.Call {
	case abi.CallGetvfsstat:
		reply, err = hostForm().getvfsstat()
	case abi.CallStatvfs:
		reply, err = hostForm().statvfs(q.Path)
	case abi.CallSwapctl:
		reply, err = swapStats()
	case abi.CallNtpAdjtime:
		reply, err = ntpAdjtime()
	case abi.CallEnvsys:
		reply, err = withFile("/dev/sysmon", sensors)
	case abi.CallCpuctl:
		reply, err = withFile("/dev/cpuctl", cpuStates)
	case abi.CallUtmpx:
		reply, err = withFile("/var/run/utmpx", readAll)
	default:
		err = abi.ENOSYS
	}
	if errno, ok := errors.AsType[syscall.Errno](err); ok {
		return nil, abi.Errno(errno)
	}
	return reply, err
}

func swapStats() ([]byte, error) {
	count, _, errno := syscall.Syscall(abi.SYS_swapctl, abi.SWAP_NSWAP, 0, 0)
	if errno != 0 {
		return nil, errno
	}
	size := new(abi.Swapent).Size(hostPort)
	b := make([]byte, int(count)*size)
	count, _, errno = syscall.Syscall(abi.SYS_swapctl, abi.SWAP_STATS, uintptr(unsafe.Pointer(unsafe.SliceData(b))), count)
	if errno != 0 {
		return nil, errno
	}
	return b[:int(count)*size], nil
}

// hasNTP tells whether the kernel has the option NTP, which brings both kern.ntptime and ntp_adjtime.
var hasNTP = sync.OnceValue(func() bool {
	_, err := read([]int32{abi.CTL_KERN, abi.KERN_NTPTIME}, nil)
	return err == nil
})

func ntpAdjtime() ([]byte, error) {
	if !hasNTP() {
		return nil, abi.ENOSYS
	}
	b := make([]byte, new(abi.Timex).Size(hostPort)) // no modes, so nothing is set
	if _, _, errno := syscall.Syscall(abi.SYS_ntp_adjtime, uintptr(unsafe.Pointer(&b[0])), 0, 0); errno != 0 {
		return nil, errno
	}
	return b, nil
}

func withFile(path string, use func(fd int) ([]byte, error)) ([]byte, error) {
	fd, err := syscall.Open(path, syscall.O_RDONLY|syscall.O_CLOEXEC|syscall.O_NONBLOCK, 0)
	if err != nil {
		return nil, err
	}
	defer syscall.Close(fd)
	return use(fd)
}

func ioctl(fd int, request uintptr, arg unsafe.Pointer) error {
	if _, _, errno := syscall.Syscall(syscall.SYS_IOCTL, uintptr(fd), request, uintptr(arg)); errno != 0 {
		return errno
	}
	return nil
}

// A plistref is struct plistref. The kernel maps the list into the caller's memory.
type plistref struct {
	plist *byte
	size  uintptr
}

// getDictionary is ENVSYS_GETDICTIONARY. It differs between ports, and looking
// it up in package abi would link the names of all constants.
const getDictionary = 0xc0004500 | unsafe.Sizeof(plistref{})<<16

func sensors(fd int) ([]byte, error) {
	var ref plistref
	if err := ioctl(fd, getDictionary, unsafe.Pointer(&ref)); err != nil {
		return nil, err
	}
	defer syscall.Syscall(syscall.SYS_MUNMAP, uintptr(unsafe.Pointer(ref.plist)), ref.size, 0)
	text, _, _ := bytes.Cut(unsafe.Slice(ref.plist, ref.size), []byte{0})
	return bytes.Clone(text), nil
}

func cpuStates(fd int) (reply []byte, err error) {
	// Kernel quirk: on Arm, IOC_CPU_MAPID succeeds also for a place past the last CPU.
	count, err := readInt(abi.CTL_HW, abi.HW_NCPU)
	if err != nil {
		return nil, err
	}
	b := make([]byte, new(abi.Cpustate).Size(hostPort))
	for id := range count {
		if err := ioctl(fd, abi.IOC_CPU_MAPID, unsafe.Pointer(&id)); err != nil {
			return nil, err
		}
		_ = (&abi.Cpustate{Id: id}).Encode(hostPort, b) // b has its size, and every field fits
		if err := ioctl(fd, abi.IOC_CPU_GETSTATE, unsafe.Pointer(&b[0])); err != nil {
			return nil, err
		}
		reply = append(reply, b...)
	}
	return reply, nil
}

func readInt(mib ...int32) (uint32, error) {
	var b [4]byte
	_, err := read(mib, b[:])
	return hostPort.ByteOrder().Uint32(b[:]), err
}

// maxFile is room for 32,000 terminals.
const maxFile = 16 << 20

func readAll(fd int) ([]byte, error) {
	var stat syscall.Stat_t
	if err := syscall.Fstat(fd, &stat); err != nil {
		return nil, err
	}
	if stat.Size > maxFile {
		return nil, abi.EFBIG
	}
	b := make([]byte, stat.Size)
	n, err := syscall.Read(fd, b)
	return b[:max(n, 0)], err
}
