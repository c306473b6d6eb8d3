package tables

import (
	"time"

	"github.com/nbsysctl/nbsysctl/abi"
	"github.com/nbsysctl/nbsysctl/mibinfo"
)

// NTP is the clock as the kernel's discipline of it sees it.
type NTP struct {
	Time time.Time

	// MaxError is a bound on how wrong the clock is, and EstimatedError a guess.
	// A time daemon sets both. MaxError then grows by 500 µs a second, so a large
	// one means that no daemon keeps the clock.
	MaxError, EstimatedError time.Duration

	// TAIOffset is how far atomic time is ahead of UTC, if a daemon has said so.
	TAIOffset time.Duration

	Leap LeapState

	Raw abi.Ntptimeval
}

// A LeapState says where the clock is in handling a leap second.
type LeapState int

// The states of a leap second.
const (
	LeapNone       LeapState = abi.TIME_OK
	LeapInsert     LeapState = abi.TIME_INS // at the end of this day
	LeapDelete     LeapState = abi.TIME_DEL // at the end of this day
	LeapInProgress LeapState = abi.TIME_OOP
	LeapDone       LeapState = abi.TIME_WAIT
)

var leapStateNames = [...]string{LeapNone: "none", LeapInsert: "insert", LeapDelete: "delete", LeapInProgress: "in progress", LeapDone: "done"}

// String returns a few words, such as "none" or "insert".
func (s LeapState) String() string { return nameIn(leapStateNames[:], "LeapState", int(s)) }

// NTPTime returns kern.ntptime. [ClockSync] has the clock's offset, frequency and status.
func NTPTime(c *mibinfo.Client) (NTP, error) {
	raw, err := readStruct[abi.Ntptimeval](c, "kern.ntptime", abi.CTL_KERN, abi.KERN_NTPTIME)
	if err != nil {
		return NTP{}, err
	}
	return NTP{
		Time:     time.Unix(raw.Time.Sec, raw.Time.Nsec),
		MaxError: time.Duration(raw.Maxerror) * time.Microsecond, EstimatedError: time.Duration(raw.Esterror) * time.Microsecond,
		TAIOffset: time.Duration(raw.Tai) * time.Second, Leap: LeapState(raw.Time_state), Raw: raw,
	}, nil
}
