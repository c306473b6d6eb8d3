// Package envsys is the property list in which envsys(4) reports sensors, for
// their reader and their fixture. Nothing else may import it, since it links a parser.
package envsys

import (
	"bytes"
	"cmp"
	"errors"
	"fmt"
	"maps"
	"slices"

	"howett.net/plist"

	"github.com/nbsysctl/nbsysctl/internal/record"
)

// A Device is a driver's instance with its sensors.
type Device struct {
	Name       string
	Properties Properties
	Sensors    []Sensor
}

// Properties are a device's own.
type Properties struct {
	Class          string `plist:"device-class,omitempty"`
	RefreshTimeout uint64 `plist:"refresh-timeout,omitempty"`
}

// A Sensor is one dictionary of a device's array. Its numbers are in the kernel's units.
type Sensor struct {
	Index       string `plist:"index,omitempty"`
	Description string `plist:"description,omitempty"`
	Type        string `plist:"type,omitempty"`
	State       string `plist:"state,omitempty"`

	Value *int64 `plist:"cur-value,omitempty"`
	Min   *int64 `plist:"min-value,omitempty"`
	Max   *int64 `plist:"max-value,omitempty"`

	DriveState      string `plist:"drive-state,omitempty"`
	BatteryCapacity string `plist:"battery-capacity,omitempty"`

	CriticalMin *int64 `plist:"critical-min,omitempty"`
	WarningMin  *int64 `plist:"warning-min,omitempty"`
	WarningMax  *int64 `plist:"warning-max,omitempty"`
	CriticalMax *int64 `plist:"critical-max,omitempty"`

	// A battery has its four limits under these names.
	CriticalCapacity *int64 `plist:"critical-capacity,omitempty"`
	WarningCapacity  *int64 `plist:"warning-capacity,omitempty"`
	HighCapacity     *int64 `plist:"high-capacity,omitempty"`
	MaximumCapacity  *int64 `plist:"maximum-capacity,omitempty"`

	// Properties is all that the array's last dictionary has, which is no sensor.
	Properties *Properties `plist:"device-properties,omitempty"`
}

// maxTags is room for 2,000 sensors. It bounds the parser's recursion too.
const maxTags = 100_000

// Parse returns the devices of the kernel's list, by name.
func Parse(reply []byte) (devices []Device, err error) {
	var list map[string][]Sensor
	if err := unmarshal(reply, &list); err != nil {
		return nil, fmt.Errorf("%w: %.300v", record.ErrBadReply, err)
	}
	for _, name := range slices.Sorted(maps.Keys(list)) {
		d := Device{Name: name}
		for i, s := range list[name] {
			switch {
			case s.Properties != nil:
				d.Properties = *s.Properties
			case s.Type == "" || s.State == "":
				return nil, fmt.Errorf("%w: sensor %d of %.40q lacks its type or its state", record.ErrBadReply, i, name)
			default:
				d.Sensors = append(d.Sensors, s)
			}
		}
		devices = append(devices, d)
	}
	return devices, nil
}

func unmarshal(reply []byte, list *map[string][]Sensor) (err error) {
	switch {
	case !bytes.HasPrefix(reply, []byte("<?xml")): // the library would try other forms
		return fmt.Errorf("it starts with %.8q, and is no property list in XML", reply)
	case bytes.Count(reply, []byte("<")) > maxTags:
		return fmt.Errorf("the property list has more than %d tags", maxTags)
	}
	defer func() {
		if p := recover(); p != nil { // the library lets a run-time error pass
			err = fmt.Errorf("the property list is malformed: %v", p)
		}
	}()
	// A sensor's name can come from firmware, and the kernel passes on bytes that XML forbids.
	if _, err = plist.Unmarshal(bytes.Map(allowedInXML, reply), list); err == nil && *list == nil {
		return errors.New("the property list has no dictionary")
	}
	return err
}

func allowedInXML(r rune) rune {
	if r < ' ' && r != '\t' && r != '\n' {
		return '\uFFFD'
	}
	return r
}

// Format returns the list that holds these devices.
func Format(devices []Device) ([]byte, error) {
	list := map[string][]Sensor{}
	for _, d := range devices {
		d.Properties.Class = cmp.Or(d.Properties.Class, "other")
		list[d.Name] = append(slices.Clip(d.Sensors), Sensor{Properties: &d.Properties})
	}
	return plist.MarshalIndent(list, plist.XMLFormat, "\t")
}
