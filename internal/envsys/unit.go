package envsys

import (
	"math"
	"slices"
)

// A Unit says how the kernel's numbers for one type of sensor become SI values.
type Unit struct {
	Type string // the kernel's name
	Kind string // that of package sensors
	Name string

	// A value is (number - zero) * times / per. Dividing last keeps 12.5 exact.
	zero, times, per float64
}

const micro = 1e6

var units = []Unit{
	{"Temperature", "temperature", "celsius", 273.15 * micro, 1, micro},
	{"Fan", "fan", "rpm", 0, 1, 1},
	{"Voltage AC", "AC voltage", "volts", 0, 1, micro},
	{"Voltage DC", "DC voltage", "volts", 0, 1, micro},
	{"Ohms", "resistance", "ohms", 0, 1, micro},
	{"Watts", "power", "watts", 0, 1, micro},
	{"Ampere", "current", "amperes", 0, 1, micro},
	{"Watt hour", "energy", "joules", 0, 3600, micro},
	{"Ampere hour", "charge", "coulombs", 0, 3600, micro},
	{"relative Humidity", "humidity", "ratio", 0, 1, 100 * micro},
	{"Illuminance", "illuminance", "lux", 0, 1, 1},
	{"pressure", "pressure", "pascals", 0, 1, 100},
	{"Indicator", "indicator", "", 0, 1, 1},
	{"Integer", "integer", "", 0, 1, 1},
	{"Drive", "drive", "", 0, 1, 1},
	{"Battery capacity", "battery capacity", "", 0, 1, 1},
	{"Battery charge", "battery charging", "", 0, 1, 1},
}

// UnitOfType returns the unit of one of the kernel's types.
func UnitOfType(name string) Unit { return find(name, func(u Unit) bool { return u.Type == name }) }

// UnitOfKind returns the unit of one of package sensors' kinds.
func UnitOfKind(name string) Unit { return find(name, func(u Unit) bool { return u.Kind == name }) }

// find gives an unknown name a unit that changes nothing.
func find(name string, matches func(Unit) bool) Unit {
	if i := slices.IndexFunc(units, matches); i >= 0 {
		return units[i]
	}
	return Unit{name, name, "", 0, 1, 1}
}

// ToSI converts one of the kernel's numbers.
func (u Unit) ToSI(n int64) float64 { return (float64(n) - u.zero) * u.times / u.per }

// FromSI returns the nearest of the kernel's numbers, and whether that fits their 32 bits.
func (u Unit) FromSI(value float64) (n int64, ok bool) {
	rounded := math.Round(value*u.per/u.times + u.zero)
	return int64(rounded), math.MinInt32 <= rounded && rounded <= math.MaxInt32
}
