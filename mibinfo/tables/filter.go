package tables

import (
	"math"

	"github.com/nbsysctl/nbsysctl/abi"
	"github.com/nbsysctl/nbsysctl/mibinfo"
)

// A Filter has the kernel choose among its processes. The zero Filter takes all.
type Filter struct{ op, arg int32 }

// ByPID takes the one process, if it exists. For [Self], use [FindProcess].
func ByPID(pid int) Filter { return Filter{abi.KERN_PROC_PID, pidArg(pid)} }

// ByUser takes the processes with this effective user id.
func ByUser(uid uint32) Filter { return Filter{abi.KERN_PROC_UID, int32(uid)} }

// ByRealUser takes the processes with this real user id.
func ByRealUser(uid uint32) Filter { return Filter{abi.KERN_PROC_RUID, int32(uid)} }

// ByGroup takes the processes with this effective group id.
func ByGroup(gid uint32) Filter { return Filter{abi.KERN_PROC_GID, int32(gid)} }

// ByProcessGroup takes the members of a process group.
func ByProcessGroup(pgid int) Filter { return Filter{abi.KERN_PROC_PGRP, pidArg(pgid)} }

// BySession takes the members of a session.
func BySession(sid int) Filter { return Filter{abi.KERN_PROC_SESSION, pidArg(sid)} }

// noPID is far above the highest pid, and is not PROC_CURPROC.
const noPID = math.MaxInt32 - 1

// pidArg keeps an impossible pid from meaning another process, or all of them.
func pidArg(pid int) int32 {
	if pid < 0 || pid > noPID {
		return noPID
	}
	return int32(pid)
}

// Self is the calling process, to every function that takes a client and a pid.
const Self = -1

// ownOr turns Self into the real pid, for the tables that need that.
func ownOr(c *mibinfo.Client, pid int) int {
	if pid == Self {
		return c.CallerPID()
	}
	return pid
}

// pidOrSelf is pidArg for the tables that take Self as it is.
func pidOrSelf(pid int) int32 {
	if pid == Self {
		return Self
	}
	return pidArg(pid)
}
