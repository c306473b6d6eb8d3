package decode

import (
	"strconv"
	"strings"
	"time"

	"github.com/nbsysctl/nbsysctl/internal/value"
	"github.com/nbsysctl/nbsysctl/mibinfo"
	"github.com/nbsysctl/nbsysctl/mibinfo/sensors"
	"github.com/nbsysctl/nbsysctl/mibinfo/tables"
)

// SystemName is the parent of the names for what is no sysctl data. A tree's own
// node of that name comes first.
const SystemName = "system"

// A SystemPart is something that other system calls tell, under a name of ours.
type SystemPart struct {
	Name string
	Read func(*mibinfo.Client) (value.Value, error)

	// StandIns are the fields that a snapshot without secrets may have replaced.
	StandIns []string
}

// SystemParts are in order of name.
var SystemParts = []SystemPart{
	{Name: SystemName + ".clock", Read: readClock},
	{Name: SystemName + ".filesystems", Read: listOf(tables.FileSystems, showFileSystem), StandIns: []string{"server"}},
	{Name: SystemName + ".logins", Read: listOf(tables.Logins, showLogin), StandIns: []string{"user", "host"}},
	{Name: SystemName + ".sensors", Read: listOf(sensors.Read, showSensor)},
	{Name: SystemName + ".swap", Read: listOf(tables.SwapDevices, showSwap)},
}

func listOf[T any](read func(*mibinfo.Client) ([]T, error), show func(T) value.Value) func(*mibinfo.Client) (value.Value, error) {
	return func(c *mibinfo.Client) (value.Value, error) {
		list, err := read(c)
		return value.List(list, show), err
	}
}

func fraction(x float64) value.Value { return value.Number(strconv.FormatFloat(x, 'f', -1, 64)) }

func readClock(c *mibinfo.Client) (value.Value, error) {
	s, err := tables.ClockSync(c)
	return value.Object().With("synchronized", value.Bool(s.Synchronized)).With("offset", fraction(s.Offset.Seconds())).
		With("frequency_ppm", fraction(s.FrequencyPPM)).
		With("max_error", fraction(s.MaxError.Seconds())).With("estimated_error", fraction(s.EstimatedError.Seconds())), err
}

func showFileSystem(f tables.FileSystem) value.Value {
	source := "source"
	if f.Remote {
		source = "server"
	}
	v := value.Object().With("path", value.Text(f.Path)).With(source, value.Text(f.Source)).With("type", value.Text(f.Type)).
		With("options", value.Text(strings.Join(f.Options(), ",")))
	if f.Stale {
		return v // only its server knows the figures
	}
	return v.With("size", value.Uint(f.Size)).With("used", value.Uint(f.Used())).With("available", value.Uint(f.Available)).
		With("inodes", value.Uint(f.Inodes)).With("free_inodes", value.Uint(f.FreeInodes))
}

func showSwap(d tables.SwapDevice) value.Value {
	return value.Object().With("path", value.Text(d.Path)).With("size", value.Uint(d.Size)).With("used", value.Uint(d.Used)).
		With("priority", value.Int(int64(d.Priority)))
}

func showLogin(l tables.Login) value.Value {
	return value.Object().With("terminal", value.Text(l.Terminal)).With("user", value.Text(l.User)).With("host", value.Text(l.Host)).
		With("pid", value.Int(int64(l.PID))).With("start", value.Text(l.Start.UTC().Format(time.RFC3339)))
}

func showSensor(s sensors.Sensor) value.Value {
	v := value.Object().With("device", value.Text(s.Device)).With("name", value.Text(s.Name)).With("kind", value.Text(string(s.Kind))).
		With("unit", value.Text(s.Kind.Unit())).With("state", value.Text(string(s.State)))
	if s.State != sensors.Invalid {
		v = v.With("value", fraction(s.Value))
	}
	if s.Text != "" {
		v = v.With("text", value.Text(s.Text))
	}
	for _, limit := range []struct {
		name string
		at   *float64
	}{{"critical_min", s.CriticalMin}, {"warning_min", s.WarningMin}, {"warning_max", s.WarningMax}, {"critical_max", s.CriticalMax}} {
		if limit.at != nil {
			v = v.With(limit.name, fraction(*limit.at))
		}
	}
	return v
}
