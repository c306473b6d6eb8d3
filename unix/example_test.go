package unix_test

import (
	"errors"
	"fmt"

	"github.com/nbsysctl/nbsysctl/abi"
	"github.com/nbsysctl/nbsysctl/unix"
)

func ExampleSysctl() {
	var buf [16]byte
	n, err := unix.Sysctl([]int32{abi.CTL_KERN, abi.KERN_OSTYPE}, buf[:], nil)
	fmt.Println(errors.Is(err, errors.ErrUnsupported) || string(buf[:n]) == "NetBSD\x00")
	// Output: true
}
