package main

import (
	"strconv"

	"github.com/nbsysctl/nbsysctl/mibinfo/sensors"
)

// hwmonNames are what node_exporter calls a kind of sensor, and its unit.
var hwmonNames = map[sensors.Kind]struct{ kind, unit string }{
	sensors.Temperature: {"temp", "_celsius"}, sensors.Fan: {"fan", "_rpm"}, sensors.VoltageDC: {"in", "_volts"}, sensors.VoltageAC: {"in", "_volts"},
	sensors.Current: {"curr", "_amps"}, sensors.Power: {"power", "_watt"}, sensors.Humidity: {"humidity", ""},
}

func hardwareMonitors(s scrape) error {
	list, err := sensors.Read(s.client)
	counts := map[[2]string]int{}
	for _, sensor := range list {
		name, known := hwmonNames[sensor.Kind]
		if !known {
			continue
		}
		// A sensor without a value takes its number too, so that the others keep theirs.
		group := [2]string{sensor.Device, name.kind}
		counts[group]++
		labels := []string{"chip", sensor.Device, "sensor", name.kind + strconv.Itoa(counts[group])}
		if sensor.State == sensors.Invalid {
			continue
		}
		s.gauge("node_hwmon_sensor_label", "What a sensor is called.", 1, append(labels, "label", sensor.Name)...)
		for part, v := range map[string]*float64{
			"": &sensor.Value, "_lcrit": sensor.CriticalMin, "_min": sensor.WarningMin, "_max": sensor.WarningMax, "_crit": sensor.CriticalMax,
		} {
			if v != nil {
				s.gauge("node_hwmon_"+name.kind+part+name.unit, "A sensor's value, or one of its limits.", *v, labels...)
			}
		}
	}
	return err
}

func powerSupplies(s scrape) error {
	list, err := sensors.Read(s.client)
	if connected, known := sensors.OnMains(list); known {
		s.gauge("node_power_supply_online", "Whether the machine is on mains power.", oneIf(connected), "power_supply", "AC")
	}
	for _, b := range sensors.BatteriesIn(list) {
		s.gauge("node_power_supply_present", "Whether a battery is in its bay.", oneIf(b.Present), "power_supply", b.Device)
		if level, known := b.Level(); known {
			s.gauge("node_power_supply_capacity", "How full a battery is, in percent.", 100*level, "power_supply", b.Device)
		}
		if b.Voltage.State != sensors.Invalid {
			s.gauge("node_power_supply_voltage_volt", "A battery's voltage.", b.Voltage.Value, "power_supply", b.Device)
		}
	}
	return err
}
