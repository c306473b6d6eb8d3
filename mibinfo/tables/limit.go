package tables

import (
	"errors"

	"github.com/nbsysctl/nbsysctl/abi"
	"github.com/nbsysctl/nbsysctl/internal/special"
	"github.com/nbsysctl/nbsysctl/mibinfo"
)

// Unlimited is the value of a limit that is not set.
const Unlimited uint64 = abi.RLIM_INFINITY

// A Limit is one of a process's resource limits, in setrlimit(2)'s units.
type Limit struct {
	Name       string // below proc.PID.rlimit, such as "descriptors"
	Soft, Hard uint64
}

const limitTable = "proc.PID.rlimit"

var limitNames = [abi.RLIM_NLIMITS]string{
	abi.RLIMIT_CPU: "cputime", abi.RLIMIT_FSIZE: "filesize", abi.RLIMIT_DATA: "datasize",
	abi.RLIMIT_STACK: "stacksize", abi.RLIMIT_CORE: "coredumpsize", abi.RLIMIT_RSS: "memoryuse",
	abi.RLIMIT_MEMLOCK: "memorylocked", abi.RLIMIT_NPROC: "maxproc", abi.RLIMIT_NOFILE: "descriptors",
	abi.RLIMIT_SBSIZE: "sbsize", abi.RLIMIT_AS: "vmemoryuse", abi.RLIMIT_NTHR: "maxlwp",
}

// Limits returns a process's limits, indexed by abi's RLIMIT constants. One
// that the kernel does not know is Unlimited.
//
// A Go program raises its own soft limit of descriptors when it starts, so that
// of [Self] is not the one that it inherited. Its parent's usually is.
func Limits(c *mibinfo.Client, pid int) (limits []Limit, err error) {
	err = readProcess(c, limitTable, pid, func() (err error) {
		limits, err = readLimits(c, pid)
		return err
	})
	return limits, err
}

func readLimits(c *mibinfo.Client, pid int) ([]Limit, error) {
	who := pidArg(pid)
	if pid == Self {
		who = abi.PROC_CURPROC
	}
	limits := make([]Limit, len(limitNames))
	for resource, name := range limitNames {
		soft, softErr := readLimit(c, who, resource, abi.PROC_PID_LIMIT_TYPE_SOFT)
		hard, err := readLimit(c, who, resource, abi.PROC_PID_LIMIT_TYPE_HARD)
		if softErr != nil {
			err = softErr
		}
		if resource > 0 && errors.Is(err, ErrNotInRelease) {
			soft, hard = Unlimited, Unlimited
		} else if err != nil {
			return nil, err
		}
		limits[resource] = Limit{name, soft, hard}
	}
	return limits, nil
}

func readLimit(c *mibinfo.Client, pid int32, resource int, which int32) (value uint64, err error) {
	mib := []int32{abi.CTL_PROC, pid, abi.PROC_PID_LIMIT, abi.PROC_PID_LIMIT_CPU + int32(resource), which}
	err = query{mib: mib, node: special.ProcessValues, size: 8}.read(c, limitTable, func(b []byte) error {
		if len(b) != 8 {
			return wrongSize(limitTable, "%d bytes", 8, len(b))
		}
		value = c.Port().ByteOrder().Uint64(b)
		return nil
	})
	return value, err
}
