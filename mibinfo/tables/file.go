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

	// SocketID is the ID of the [Socket] that the descriptor stands for. It is 0 for
	// anything else, and if the kernel hides its addresses.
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
	abi.DTYPE_SEM: "semaphore", abi.DTYPE_EVENTFD: "eventfd", abi.DTYPE_TIMERFD: "timerfd", abi.DTYPE_MEMFD: "memfd",
}

// String returns the type's name in lower case.
func (t FileType) String() string { return nameIn(fileTypeNames[:], "FileType", int(t)) }

const fileTable = "kern.file2"

// Files returns a process's open descriptors.
func Files(c *mibinfo.Client, pid int) (files []File, err error) {
	pid = ownOr(c, pid)
	err = readProcess(c, fileTable, pid, func() (err error) {
		files, err = readFiles(c, pidArg(pid))
		// The kernel takes pid 0 for all.
		files = slices.DeleteFunc(files, func(f File) bool { return f.PID != pid })
		if err == nil && len(files) == 0 {
			files, err = nil, errNoRows
		}
		return err
	})
	return files, err
}

// AllFiles returns the open descriptors of every process, except those that are in the middle of exec.
func AllFiles(c *mibinfo.Client) ([]File, error) { return readFiles(c, -1) }

func readFiles(c *mibinfo.Client, pid int32) ([]File, error) {
	pickHashKey(c)
	size := sizeOf[abi.KinfoFile](c)
	mib := []int32{abi.CTL_KERN, abi.KERN_FILE2, abi.KERN_FILE_BYPID, pid, int32(size), everyRecord}
	return readRows(c, fileTable, query{mib: mib, long: pid == -1}, plainFile)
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
