package system

import "github.com/nbsysctl/nbsysctl/abi"

// Synchronized judges the STA flags of a clock. It is false where ntp_adjtime(2) returns TIME_ERROR.
func Synchronized(status int32) bool {
	var faults, needs int32 = abi.STA_UNSYNC | abi.STA_CLOCKERR, 0
	if status&abi.STA_PPSTIME != 0 {
		faults, needs = faults|abi.STA_PPSJITTER, abi.STA_PPSSIGNAL
	}
	if status&abi.STA_PPSFREQ != 0 {
		faults, needs = faults|abi.STA_PPSWANDER|abi.STA_PPSERROR, abi.STA_PPSSIGNAL
	}
	return status&(faults|needs) == needs
}
