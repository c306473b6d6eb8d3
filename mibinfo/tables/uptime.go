package tables

import (
	"time"

	"github.com/nbsysctl/nbsysctl/abi"
	"github.com/nbsysctl/nbsysctl/mibinfo"
)

// BootTime returns when the kernel started. It moves when the clock is set, so that
// the time since it stays right. A [Process]'s Start does not move, and can then
// lie before it.
func BootTime(c *mibinfo.Client) (time.Time, error) {
	raw, err := readStruct[abi.Timespec](c, "kern.boottime", abi.CTL_KERN, abi.KERN_BOOTTIME)
	if err != nil {
		return time.Time{}, err
	}
	return time.Unix(raw.Sec, raw.Nsec), nil
}

// Uptime returns the time since [BootTime], by the kernel's clock.
func Uptime(c *mibinfo.Client) (time.Duration, error) {
	boot, err := BootTime(c)
	if err != nil {
		return 0, err
	}
	now, err := NTPTime(c)
	if err != nil {
		return 0, err
	}
	return now.Time.Sub(boot), nil
}

// Load is the number of runnable threads, averaged over 1, 5 and 15 minutes.
type Load struct {
	One, Five, Fifteen float64

	Raw abi.Loadavg
}

// LoadAverage returns the load, from vm.loadavg.
func LoadAverage(c *mibinfo.Client) (Load, error) {
	const name = "vm.loadavg"
	raw, err := readStruct[abi.Loadavg](c, name, abi.CTL_VM, abi.VM_LOADAVG)
	switch {
	case err != nil:
		return Load{}, err
	case raw.Fscale <= 0:
		return Load{}, malformed(name, "its scale is not positive")
	}
	scaled := func(i int) float64 { return float64(raw.Ldavg[i]) / float64(raw.Fscale) }
	return Load{scaled(0), scaled(1), scaled(2), raw}, nil
}
