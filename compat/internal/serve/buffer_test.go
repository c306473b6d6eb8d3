package serve_test

import (
	"errors"
	"testing"

	"github.com/nbsysctl/nbsysctl/abi"
	"github.com/nbsysctl/nbsysctl/compat/stock"
)

func TestBuffersTakeOnlyTheKernelsArguments(t *testing.T) {
	const all, size = abi.KERN_BUF_ALL, 104
	k := stock.New(stock.Options{})
	for args, want := range map[[4]int32]error{
		{all, all, size, 1}:     nil,
		{all, all, size, 0}:     nil,
		{all + 1, all, size, 1}: abi.EINVAL,
		{all, all + 1, size, 1}: abi.EINVAL,
		{all, all, 0, 1}:        abi.EINVAL,
		{all, all, size, -1}:    abi.EINVAL,
	} {
		if _, err := k.Sysctl(abi.Request{MIB: append([]int32{abi.CTL_KERN, abi.KERN_BUF}, args[:]...)}); !errors.Is(err, want) {
			t.Errorf("%v: %v, want %v", args, err, want)
		}
	}
}
