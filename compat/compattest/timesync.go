package compattest

import (
	"math"
	"time"

	"github.com/nbsysctl/nbsysctl/abi"
	"github.com/nbsysctl/nbsysctl/internal/system"
	"github.com/nbsysctl/nbsysctl/mibinfo/tables"
)

// SetClockSync sets what [tables.ClockSync] reads. The frequency is rounded to
// 1/65536 ppm. The errors in [tables.NTP] follow.
func (m *Machine) SetClockSync(s tables.TimeSync) {
	m.t.Helper()
	before, _ := tables.ClockSync(m.reader())
	setAnswerRecords(m, abi.CallNtpAdjtime, timexRecord(&s))
	if ntp, err := tables.NTPTime(m.reader()); err == nil && (s.MaxError != before.MaxError || s.EstimatedError != before.EstimatedError) {
		ntp.MaxError, ntp.EstimatedError = s.MaxError, s.EstimatedError
		m.SetNTPTime(ntp)
	}
}

// followClockErrors gives the clock's discipline the errors that are about to be set in kern.ntptime.
func (m *Machine) followClockErrors(ntp *tables.NTP) {
	m.t.Helper()
	before, _ := tables.NTPTime(m.reader())
	if s, err := tables.ClockSync(m.reader()); err == nil && (ntp.MaxError != before.MaxError || ntp.EstimatedError != before.EstimatedError) {
		s.MaxError, s.EstimatedError = ntp.MaxError, ntp.EstimatedError
		setAnswerRecords(m, abi.CallNtpAdjtime, timexRecord(&s))
	}
}

func timexRecord(s *tables.TimeSync) abi.Timex {
	rec := s.Raw
	if s.Synchronized != system.Synchronized(rec.Status) {
		const faults = abi.STA_CLOCKERR | abi.STA_PPSTIME | abi.STA_PPSFREQ
		rec.Status = withFlag(rec.Status&^faults, abi.STA_UNSYNC, !s.Synchronized)
	}
	if rec.Offset = s.Offset.Microseconds(); s.Offset%time.Microsecond != 0 || rec.Status&abi.STA_NANO != 0 {
		rec.Offset, rec.Status = s.Offset.Nanoseconds(), rec.Status|abi.STA_NANO
	}
	rec.Freq, rec.Constant = int64(math.Round(s.FrequencyPPM*(1<<16))), int64(s.TimeConstant)
	rec.Maxerror, rec.Esterror = s.MaxError.Microseconds(), s.EstimatedError.Microseconds()
	return rec
}
