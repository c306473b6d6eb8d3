package tables

import (
	"time"

	"github.com/nbsysctl/nbsysctl/abi"
	"github.com/nbsysctl/nbsysctl/internal/system"
	"github.com/nbsysctl/nbsysctl/mibinfo"
)

// TimeSync is how a time daemon steers the clock, as ntptime(8) shows it.
// [NTPTime] has the time itself, TAI and leap seconds.
type TimeSync struct {
	// Synchronized says that a daemon has called the clock right, and that the
	// kernel knows of no fault. Raw.Status has the STA flags.
	Synchronized bool

	// Offset is how much the kernel has still to add to the clock.
	Offset time.Duration

	// FrequencyPPM is how much faster than its oscillator the clock is made to run, in parts per million.
	FrequencyPPM float64

	// These are as in [NTP].
	MaxError, EstimatedError time.Duration

	// TimeConstant says how slowly an offset is corrected, as a power of 2.
	TimeConstant int

	Raw abi.Timex
}

// ClockSync returns the clock's offset, frequency and synchronisation.
func ClockSync(c *mibinfo.Client) (TimeSync, error) {
	raw, err := system.ReadOne[abi.Timex](c, abi.Question{Call: abi.CallNtpAdjtime})
	if err != nil {
		return TimeSync{}, callFailure(abi.CallNtpAdjtime, err)
	}
	unit := time.Microsecond
	if raw.Status&abi.STA_NANO != 0 {
		unit = time.Nanosecond
	}
	return TimeSync{
		Synchronized: system.Synchronized(raw.Status), Offset: time.Duration(raw.Offset) * unit, FrequencyPPM: float64(raw.Freq) / (1 << 16),
		MaxError: time.Duration(raw.Maxerror) * time.Microsecond, EstimatedError: time.Duration(raw.Esterror) * time.Microsecond,
		TimeConstant: int(raw.Constant), Raw: raw,
	}, nil
}
