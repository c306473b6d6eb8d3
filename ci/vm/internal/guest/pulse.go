//go:build netbsd

package main

import (
	"time"

	"github.com/nbsysctl/nbsysctl/ci/vm/internal/wire"
)

// pulse is how init shows the host that the guest is alive.
var pulse struct {
	host *wire.Conn // nil until there is a job
	last time.Time
}

// beat is called wherever init waits, or may work for long. A thread of its own
// would slow each run, and go on beating while a file system that hangs holds init up.
func beat() {
	if pulse.host != nil && time.Since(pulse.last) >= wire.PulseInterval {
		pulse.last = time.Now()
		_ = pulse.host.Beat() // without it, the host gives the machine up
	}
}
