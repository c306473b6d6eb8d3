package special

import "github.com/nbsysctl/nbsysctl/abi"

// Drivers is kern.drivers.
var Drivers = add(Node{
	Names:  []string{"kern.drivers"},
	MIB:    []int32{abi.CTL_KERN, abi.KERN_DRIVERS},
	Layout: Layout{Shape: Array, Record: new(abi.KinfoDrivers)},
	Buffer: Buffer{Rows: 256, Short: ReportsCopied},
	Table:  &Table{Type: abi.CTLTYPE_STRUCT},
})
