package compattest

import (
	"cmp"
	"fmt"
	"slices"

	"github.com/nbsysctl/nbsysctl/abi"
	"github.com/nbsysctl/nbsysctl/compat"
	"github.com/nbsysctl/nbsysctl/internal/envsys"
	"github.com/nbsysctl/nbsysctl/mibinfo/sensors"
)

// SetSensors gives the machine these sensors and no others. Values are rounded to
// the kernel's units, mostly millionths. Kind defaults to Integer and State to
// Valid; as with many drivers, State does not follow the limits. A device has the
// Class that any of its sensors names.
func (m *Machine) SetSensors(list ...sensors.Sensor) {
	m.t.Helper()
	var devices []envsys.Device
	for _, s := range list {
		i := slices.IndexFunc(devices, func(d envsys.Device) bool { return d.Name == s.Device })
		if i < 0 {
			i, devices = len(devices), append(devices, envsys.Device{Name: s.Device})
		}
		d := &devices[i]
		if class := &d.Properties.Class; *class == "" || *class == string(sensors.ClassOther) {
			*class = string(s.Class)
		}
		rec, err := sensorRecord(&s, len(d.Sensors))
		m.must(err)
		d.Sensors = append(d.Sensors, rec)
	}
	data, err := envsys.Format(devices)
	m.must(err)
	m.setAnswer(abi.CallEnvsys, compat.Answer{Data: data})
}

func sensorRecord(s *sensors.Sensor, index int) (rec envsys.Sensor, err error) {
	unit := envsys.UnitOfKind(string(cmp.Or(s.Kind, sensors.Integer)))
	number := func(value *float64) *int64 {
		if value == nil {
			return nil
		}
		n, ok := unit.FromSI(*value)
		if !ok {
			err = fmt.Errorf("sensor %q of %s: the kernel cannot report %v as %s", s.Name, s.Device, *value, unit.Kind)
		}
		return &n
	}
	rec = envsys.Sensor{
		Index: fmt.Sprint("sensor", index), Description: s.Name, Type: unit.Type, State: string(cmp.Or(s.State, sensors.Valid)),
		Value: number(&s.Value), Min: number(s.Min), Max: number(s.Max),
		CriticalMin: number(s.CriticalMin), WarningMin: number(s.WarningMin), WarningMax: number(s.WarningMax), CriticalMax: number(s.CriticalMax),
	}
	if s.Kind == sensors.BatteryCapacity {
		rec.BatteryCapacity = s.Text
	} else {
		rec.DriveState = s.Text
	}
	return rec, err
}

// SetBatteries gives the machine these batteries and no others, and leaves its
// other sensors alone. A reading needs only a Value, in joules, volts or watts.
// One that is all zeros is missing, so give a Value of 0 the State Valid.
func (m *Machine) SetBatteries(batteries ...sensors.Battery) {
	m.t.Helper()
	before, _ := sensors.Read(m.reader())
	list := slices.DeleteFunc(slices.Clone(before), func(s sensors.Sensor) bool { return s.Class == sensors.ClassBattery })
	for _, b := range batteries {
		own := slices.DeleteFunc(slices.Clone(before), func(s sensors.Sensor) bool { return s.Class != sensors.ClassBattery || s.Device != b.Device })
		list = append(list, batterySensors(&b, own)...)
	}
	m.SetSensors(list...)
}

// batterySensors returns a battery's sensors: those that it has now, changed or added to.
func batterySensors(b *sensors.Battery, list []sensors.Sensor) []sensors.Sensor {
	was := sensors.Battery{Present: !b.Present, Charging: !b.Charging}
	if len(list) > 0 {
		was = sensors.BatteriesIn(list)[0]
	}
	put := func(s sensors.Sensor, replaces func(sensors.Sensor) bool) {
		s.Device, s.Class = b.Device, sensors.ClassBattery
		if i := slices.IndexFunc(list, replaces); i >= 0 {
			list[i] = s
		} else {
			list = append(list, s)
		}
	}
	truth := map[bool]float64{true: 1}
	if b.Present != was.Present {
		put(sensors.Sensor{Name: "present", Kind: sensors.Indicator, Value: truth[b.Present]}, func(s sensors.Sensor) bool { return s.Name == "present" })
	}
	if b.Charging != was.Charging {
		put(sensors.Sensor{Name: "charging", Kind: sensors.BatteryCharging, Value: truth[b.Charging]}, func(s sensors.Sensor) bool { return s.Kind == sensors.BatteryCharging })
	}
	for _, reading := range []struct {
		now, was sensors.Sensor
		name     string
		kind     sensors.Kind
	}{
		{b.Design, was.Design, "design cap", sensors.Energy}, {b.Full, was.Full, "last full cap", sensors.Energy},
		{b.Voltage, was.Voltage, "voltage", sensors.VoltageDC}, {b.ChargeRate, was.ChargeRate, "charge rate", sensors.Power},
		{b.DischargeRate, was.DischargeRate, "discharge rate", sensors.Power}, {b.Remaining, was.Remaining, "charge", sensors.Energy},
	} {
		s, isOld := reading.now, func(old sensors.Sensor) bool { return old.Name == reading.was.Name && old.Name != "" }
		if s == (sensors.Sensor{}) || s == (sensors.Sensor{State: sensors.Invalid}) {
			list = slices.DeleteFunc(list, isOld)
			continue
		}
		s.Name, s.Kind = cmp.Or(s.Name, reading.name), cmp.Or(s.Kind, reading.kind)
		put(s, isOld)
	}
	return list
}
