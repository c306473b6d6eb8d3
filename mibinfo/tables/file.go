package tables

import (
	"slices"

	"github.com/nbsysctl/nbsysctl/abi"
	"github.com/nbsysctl/nbsysctl/mibinfo"
)

// A File is an open descriptor, a row of kern.file2. The kernel keeps no path for it.
type File struct {
	PID, FD int
	Type    FileType

	Readable, Writable, CloseOnExec bool

	// Offset and Size are those of a file in a file system.
	Offset, Size int64

	// SocketID is the ID of the [Socket] that the descriptor stands for, or 0.
	SocketID uint64

	Raw abi.KinfoFile
}

// A FileType says what a descriptor stands for. It is one of abi's DTYPE constants.
type FileType int

// The most common types.
const (
	FileVnode  FileType = abi.DTYPE_VNODE // a file, directory or device; see Raw.Vtype
	FileSocket FileType = abi.DTYPE_SOCKET
	FilePipe   FileType = abi.DTYPE_PIPE
	FileKqueue FileType = abi.DTYPE_KQUEUE
)

var fileTypeNames = [...]string{
	FileVnode: "vnode", FileSocket: "socket", FilePipe: "pipe", FileKqueue: "kqueue",
	abi.DTYPE_MISC: "misc", abi.DTYPE_CRYPTO: "crypto", abi.DTYPE_MQUEUE: "mqueue",
	abi.DTYPE_SEM: "semaphore", abi.DTYPE_EVENTFD: "eventfd", abi.DTYPE_TIMERFD: "timerfd",
}

// String returns the type's name in lower case.
func (t FileType) String() string { return nameIn(fileTypeNames[:], "FileType", int(t)) }

const fileTable = "kern.file2"

// Files returns a process's open descriptors.
func Files(c *mibinfo.Client, pid int) ([]File, error) {
	files, err := readFiles(c, pidArg(pid))
	// The kernel takes pid 0 for all, and answers for a missing one with no rows.
	files = slices.DeleteFunc(files, func(f File) bool { return f.PID != pid })
	if len(files) > 0 {
		return files, nil
	}
	if err == nil {
		_, err = living(c, fileTable, pid)
	}
	return nil, err
}

// AllFiles returns the open descriptors of every process.
func AllFiles(c *mibinfo.Client) ([]File, error) { return readFiles(c, -1) }

func readFiles(c *mibinfo.Client, pid int32) ([]File, error) {
	size := sizeOf[abi.KinfoFile](c)
	mib := []int32{abi.CTL_KERN, abi.KERN_FILE2, abi.KERN_FILE_BYPID, pid, int32(size), everyRecord}
	return readRows(c, fileTable, query{mib: mib, room: 128 * size}, plainFile)
}

func plainFile(raw *abi.KinfoFile) File {
	f := File{
		PID: int(raw.Pid), FD: int(raw.Fd), Type: FileType(raw.Ftype),
		Readable: raw.Flag&abi.FREAD != 0, Writable: raw.Flag&abi.FWRITE != 0, CloseOnExec: raw.Ofileflags&1 != 0,
		Offset: int64(raw.Foffset), Size: int64(raw.Vsize), Raw: *raw,
	}
	if f.Type == FileSocket {
		f.SocketID = raw.Fdata
	}
	return f
}
