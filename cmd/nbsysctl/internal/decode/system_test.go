package decode

import (
	"testing"

	"github.com/nbsysctl/nbsysctl/mibinfo/sensors"
)

func TestASensorHasTextOnlyIfItsValueHasAName(t *testing.T) {
	for text, want := range map[string]bool{"": false, "online": true} {
		if _, got := showSensor(sensors.Sensor{Text: text}).Member("text"); got != want {
			t.Errorf("%q is shown: %t", text, got)
		}
	}
}
