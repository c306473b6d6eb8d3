package sensors

import (
	"slices"

	"github.com/nbsysctl/nbsysctl/mibinfo"
)

// A Battery is the sensors of one battery, put together. A reading that the
// battery does not give is [Invalid].
type Battery struct {
	Device            string // such as "acpibat0"
	Present, Charging bool

	// What it holds now, held when last full, and was made to hold. Their Kind is
	// [Energy] or [Charge], as the battery counts.
	Remaining, Full, Design Sensor

	Voltage Sensor

	// Their Kind is [Power] or [Current]. At most one is valid.
	ChargeRate, DischargeRate Sensor
}

// Level returns how full the battery is, from 0 to 1, if it tells.
func (b Battery) Level() (level float64, ok bool) {
	full := b.Full.Value
	if full <= 0 && b.Remaining.Max != nil {
		full = *b.Remaining.Max
	}
	if b.Remaining.State == Invalid || full <= 0 {
		return 0, false
	}
	return min(max(b.Remaining.Value/full, 0), 1), true
}

// Batteries returns the batteries, and the empty bays for one. None is no error.
func Batteries(c *mibinfo.Client) ([]Battery, error) {
	list, err := Read(c)
	return BatteriesIn(list), err
}

// BatteriesIn is [Batteries] for sensors that have been read already.
func BatteriesIn(list []Sensor) (batteries []Battery) {
	none := Sensor{State: Invalid}
	for _, s := range list {
		if s.Class != ClassBattery {
			continue
		}
		if len(batteries) == 0 || batteries[len(batteries)-1].Device != s.Device {
			batteries = append(batteries, Battery{s.Device, true, false, none, none, none, none, none, none})
		}
		batteries[len(batteries)-1].add(s)
	}
	return batteries
}

// add goes by the names that acpibat(4) gives, and for other drivers by the kind.
func (b *Battery) add(s Sensor) {
	holds := s.Kind == Energy || s.Kind == Charge
	switch {
	case s.Name == "present":
		b.Present = s.Value != 0
	case s.Kind == BatteryCharging:
		b.Charging = s.Value != 0
	case s.Name == "design cap":
		b.Design = s
	case s.Name == "last full cap":
		b.Full = s
	case s.Name == "charge rate":
		b.ChargeRate = s
	case s.Name == "discharge rate":
		b.DischargeRate = s
	case s.Name == "voltage", s.Kind == VoltageDC && b.Voltage.Name == "" && s.Name != "design voltage":
		b.Voltage = s
	case holds && (s.Name == "charge" || s.Max != nil && b.Remaining.Name == ""):
		b.Remaining = s
	}
}

// OnMains tells whether an AC adapter among the sensors is connected. ok is
// false if there is none to tell.
func OnMains(list []Sensor) (connected, ok bool) {
	tells := func(s Sensor) bool { return s.Class == ClassACAdapter && s.Kind == Indicator && s.State != Invalid }
	return slices.ContainsFunc(list, func(s Sensor) bool { return tells(s) && s.Value != 0 }), slices.ContainsFunc(list, tells)
}
