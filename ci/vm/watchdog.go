package vm

import (
	"fmt"
	"time"
)

const (
	watchInterval = 100 * time.Millisecond
	lastWords     = 500 * time.Millisecond // for a dying kernel to finish its message
)

var (
	// programPatience is how long the pulse may stop after a sign of death on the
	// console, once a program runs that could have printed it.
	programPatience = 5 * time.Second

	// freezeLimit is how long it may stop without one.
	freezeLimit = 30 * time.Second
)

// watch stops the machine once its kernel has died or frozen. It counts its own
// ticks, so the time in which the whole host stood still is not held against the guest.
func (m *machine) watch() {
	ticker := time.NewTicker(watchInterval)
	defer ticker.Stop()
	var before guestState
	var pulse uint64
	var silence time.Duration
	for {
		select {
		case <-m.ctx.Done():
			return
		case <-ticker.C:
		}
		seen := m.console.state() // first, so that a later beat is later than all it shows
		switch now := m.guest.Pulse(); {
		case now != pulse:
			m.console.dismiss(before.signs)
			pulse, silence = now, 0
		case m.monitor.Paused(), seen.death != nil && before.death == nil, seen.death == nil && !m.awake.Load(): // a boot has no pulse
			silence = 0
		default:
			silence += watchInterval
		}
		before = seen
		switch started := m.started.Load(); {
		case seen.death != nil && (silence > programPatience || (!started && silence > lastWords)):
			m.stop(seen.death)
		case silence > freezeLimit:
			m.stop(fmt.Errorf("the guest has frozen: it has shown no sign of life for %v", freezeLimit))
		}
	}
}
