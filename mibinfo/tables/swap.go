package tables

import (
	"github.com/nbsysctl/nbsysctl/abi"
	"github.com/nbsysctl/nbsysctl/internal/system"
	"github.com/nbsysctl/nbsysctl/mibinfo"
)

// A SwapDevice is a partition or a file that the kernel swaps to, as swapctl -l shows it.
type SwapDevice struct {
	Path       string
	Size, Used uint64 // in bytes
	Priority   int    // the lowest is used first

	Raw abi.Swapent
}

// SwapDevices returns the swap devices. None is no error.
func SwapDevices(c *mibinfo.Client) (devices []SwapDevice, err error) {
	raws, err := system.Read[abi.Swapent](c, abi.Question{Call: abi.CallSwapctl})
	if err != nil {
		return nil, callFailure(abi.CallSwapctl, err)
	}
	for _, raw := range raws {
		devices = append(devices, SwapDevice{
			Path: text(raw.Path[:]), Size: uint64(uint32(raw.Nblks)) * abi.DEV_BSIZE, Used: uint64(uint32(raw.Inuse)) * abi.DEV_BSIZE,
			Priority: int(raw.Priority), Raw: raw,
		})
	}
	return devices, nil
}
