package special

import "github.com/nbsysctl/nbsysctl/abi"

// Disks is hw.iostats: size. Without one, a record is only its name.
var Disks = add(Node{
	Names:  []string{"hw.iostats"},
	MIB:    []int32{abi.CTL_HW, abi.HW_IOSTATS},
	Layout: Layout{Shape: Array, Record: new(abi.IoSysctl)},
	Buffer: Buffer{Rows: 32, Short: CutsSilently},
	Table:  &Table{Type: abi.CTLTYPE_STRUCT, Args: []Arg{SizeArg}},
})

// DiskNames is hw.disknames and hw.iostatnames.
var DiskNames = add(Node{
	Names:  []string{"hw.disknames", "hw.iostatnames"},
	Layout: Layout{Shape: Names},
	Buffer: Buffer{Bytes: 1 << 10, Short: CutsSilently, Unused: abi.IOSTATNAMELEN + len(" \x00")},
	Table:  &Table{Type: abi.CTLTYPE_STRING},
})

var _ = add(Node{Names: []string{"hw.diskstats"}, Successor: Disks})
