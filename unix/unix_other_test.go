//go:build !netbsd

package unix_test

import (
	"errors"
	"testing"

	"github.com/nbsysctl/nbsysctl/abi"
	"github.com/nbsysctl/nbsysctl/unix"
)

func TestUnsupportedOffNetBSD(t *testing.T) {
	_, err := unix.Kernel{}.Sysctl(abi.Request{MIB: []int32{abi.CTL_KERN, abi.KERN_OSTYPE}})
	if !errors.Is(err, errors.ErrUnsupported) || !(unix.Kernel{}).Port().Valid() {
		t.Error(err)
	}
	if _, err := (unix.Kernel{}).Ask(abi.Question{Call: abi.CallSwapctl}); !errors.Is(err, errors.ErrUnsupported) {
		t.Error(err)
	}
	if _, err := unix.Read([]int32{abi.CTL_KERN, abi.KERN_OSTYPE}, nil); !errors.Is(err, errors.ErrUnsupported) {
		t.Error(err)
	}
}
