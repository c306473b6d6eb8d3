package snapshot

import (
	"time"

	"github.com/nbsysctl/nbsysctl/abi"
	"github.com/nbsysctl/nbsysctl/compat"
)

// stamp notes in an image when it was taken. That is by the machine's own clock,
// so an emulator that stands still gives the same snapshot every time. Only for a
// running kernel that was built without kern.ntptime is it by ours.
func stamp(img *compat.Image) {
	for i := range img.Nodes {
		if e := &img.Nodes[i]; e.Name == "kern.ntptime" {
			var clock abi.Ntptimeval
			// RFC 3339 ends with the year 9999.
			if clock.Decode(img.Port, e.Value.Encode(img.Port)) == nil && clock.Time.Sec > 0 && clock.Time.Sec < 1<<37 {
				img.Taken = time.Unix(clock.Time.Sec, clock.Time.Nsec%1e9).UTC()
				return
			}
		}
	}
	if img.Live && img.Taken.IsZero() {
		img.Taken = time.Now().UTC()
	}
}
