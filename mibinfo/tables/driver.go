package tables

import (
	"github.com/nbsysctl/nbsysctl/abi"
	"github.com/nbsysctl/nbsysctl/mibinfo"
)

// A Driver is a row of kern.drivers. A major number that it lacks is -1.
type Driver struct {
	Name                  string
	CharMajor, BlockMajor int

	Raw abi.KinfoDrivers
}

// Drivers returns the device drivers that the kernel has numbers for.
func Drivers(c *mibinfo.Client) ([]Driver, error) {
	q := query{mib: []int32{abi.CTL_KERN, abi.KERN_DRIVERS}}
	return readRows(c, "kern.drivers", q, func(raw *abi.KinfoDrivers) Driver {
		return Driver{text(raw.Name[:]), int(raw.Cmajor), int(raw.Bmajor), *raw}
	})
}
