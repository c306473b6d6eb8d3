// Package sensors reads a NetBSD machine's sensors and batteries, as envstat(8) does:
//
//	list, err := sensors.Read(mibinfo.Default())
//
// The kernel answers with a property list. This package stands apart from package
// tables so that only programs that read sensors link a parser for that.
package sensors

import (
	"errors"

	"github.com/nbsysctl/nbsysctl/abi"
	"github.com/nbsysctl/nbsysctl/internal/envsys"
	"github.com/nbsysctl/nbsysctl/internal/system"
	"github.com/nbsysctl/nbsysctl/mibinfo"
)

// A Sensor is one reading of a device.
type Sensor struct {
	Device string // such as "coretemp0" or "acpibat0"
	Class  Class  // of the device
	Name   string // such as "cpu0 temperature"; no other of the device has it

	Kind  Kind
	State State

	// Value is in the unit of the Kind. An [Invalid] sensor has none, and it is 0.
	Value float64

	// Text is the value of a [Drive] or a [BatteryCapacity] in words, such as "online" or "NORMAL".
	Text string

	// The limits, and the range that the sensor can report, are in the same unit.
	// One that the sensor lacks is nil.
	CriticalMin, WarningMin, WarningMax, CriticalMax *float64
	Min, Max                                         *float64
}

// A Class says what a device is.
type Class string

// The classes.
const (
	ClassBattery   Class = "battery"
	ClassACAdapter Class = "ac-adapter"
	ClassOther     Class = "other"
)

// A State is a sensor's verdict on its value.
type State string

// The states. Only Invalid means that there is no value.
const (
	Valid         State = "valid"
	Invalid       State = "invalid"
	WarningUnder  State = "warning-under"
	WarningOver   State = "warning-over"
	Critical      State = "critical"
	CriticalUnder State = "critical-under"
	CriticalOver  State = "critical-over"
)

// A Kind says what a sensor measures. One that a newer kernel adds has the
// kernel's name for it, and its values are the kernel's numbers.
type Kind string

// The kinds, with the units of their values.
const (
	Temperature     Kind = "temperature"      // degrees Celsius
	Fan             Kind = "fan"              // revolutions a minute
	VoltageAC       Kind = "AC voltage"       // volts
	VoltageDC       Kind = "DC voltage"       // volts
	Resistance      Kind = "resistance"       // ohms
	Power           Kind = "power"            // watts
	Current         Kind = "current"          // amperes
	Energy          Kind = "energy"           // joules; a watt hour is 3600
	Charge          Kind = "charge"           // coulombs; an ampere hour is 3600
	Humidity        Kind = "humidity"         // relative, from 0 to 1
	Illuminance     Kind = "illuminance"      // lux
	Pressure        Kind = "pressure"         // pascals
	Indicator       Kind = "indicator"        // 0 or 1
	Integer         Kind = "integer"          // a plain number
	Drive           Kind = "drive"            // see Text
	BatteryCapacity Kind = "battery capacity" // see Text
	BatteryCharging Kind = "battery charging" // 0 or 1
)

// Unit returns the unit of a kind's values as a metric's name would end, such as
// "celsius" or "volts", or "" if there is none.
func (k Kind) Unit() string { return envsys.UnitOfKind(string(k)).Name }

// Read returns the sensors, by device and in each device's own order. A machine
// without any, or a kernel without envsys(4), is no error.
func Read(c *mibinfo.Client) (list []Sensor, err error) {
	var devices []envsys.Device
	reply, err := c.Ask(abi.Question{Call: abi.CallEnvsys})
	if err == nil {
		devices, err = envsys.Parse(reply)
	}
	if err != nil && !errors.Is(err, abi.ENXIO) && !errors.Is(err, abi.ENODEV) {
		return nil, &mibinfo.Error{Op: "read", Name: system.Name(abi.CallEnvsys), Err: err}
	}
	for i := range devices {
		for j := range devices[i].Sensors {
			list = append(list, plainSensor(&devices[i], &devices[i].Sensors[j]))
		}
	}
	return list, nil
}

func plainSensor(device *envsys.Device, raw *envsys.Sensor) Sensor {
	unit := envsys.UnitOfType(raw.Type)
	convert := func(numbers ...*int64) *float64 {
		for _, n := range numbers {
			if n != nil {
				return new(unit.ToSI(*n))
			}
		}
		return nil
	}
	s := Sensor{
		Device: device.Name, Class: Class(device.Properties.Class), Name: raw.Description, Kind: Kind(unit.Kind), State: State(raw.State),
		CriticalMin: convert(raw.CriticalMin, raw.CriticalCapacity), WarningMin: convert(raw.WarningMin, raw.WarningCapacity),
		WarningMax: convert(raw.WarningMax, raw.HighCapacity), CriticalMax: convert(raw.CriticalMax, raw.MaximumCapacity),
		Min: convert(raw.Min), Max: convert(raw.Max),
	}
	// The kernel keeps the last value of a sensor that has become invalid.
	if s.State == Invalid || raw.Value == nil {
		s.State = Invalid
	} else {
		s.Value, s.Text = unit.ToSI(*raw.Value), raw.DriveState+raw.BatteryCapacity
	}
	return s
}
