package xsys_test

import (
	"fmt"

	"github.com/nbsysctl/nbsysctl/compat/stock"
	"github.com/nbsysctl/nbsysctl/mibinfo"
	unix "github.com/nbsysctl/nbsysctl/mibinfo/xsys"
)

func Example() {
	// Without this line the package reads the host's kernel.
	defer unix.SetClient(mibinfo.New(stock.New(stock.Options{Release: "11.0"})))()

	fmt.Println(unix.Sysctl("kern.ostype"))
	fmt.Println(unix.SysctlUint32("hw.pagesize"))
	if clock, err := unix.SysctlClockinfo("kern.clockrate"); err == nil {
		fmt.Println(clock.Hz)
	}
	// Output:
	// NetBSD <nil>
	// 4096 <nil>
	// 100
}
