package value

import (
	"fmt"
	"math"
	"slices"
	"strings"
	"time"

	"github.com/nbsysctl/nbsysctl/abi"
	"github.com/nbsysctl/nbsysctl/internal/record"
	"github.com/nbsysctl/nbsysctl/internal/scalar"
)

func decodeExactly(port abi.Port, b []byte, x record.Codec) error {
	if len(b) != x.Size(port) {
		return ErrSize
	}
	return x.Decode(port, b)
}

const clockrateText = "tick = %d, tickadj = %d, hz = %d, profhz = %d, stathz = %d"

func formatClockrate(port abi.Port, b []byte) (string, error) {
	var c abi.Clockinfo
	err := decodeExactly(port, b, &c)
	return fmt.Sprintf(clockrateText, c.Tick, c.Tickadj, c.Hz, c.Profhz, c.Stathz), err
}

func parseClockrate(port abi.Port, text string) ([]byte, error) {
	var c abi.Clockinfo
	if _, err := fmt.Sscanf(text, clockrateText, &c.Tick, &c.Tickadj, &c.Hz, &c.Profhz, &c.Stathz); err != nil {
		return nil, errForm
	}
	return record.Append(port, nil, &c)
}

func formatBoottime(port abi.Port, b []byte) (string, error) {
	var t abi.Timespec
	err := decodeExactly(port, b, &t)
	return time.Unix(t.Sec, 0).Format(time.ANSIC), err
}

func parseBoottime(port abi.Port, text string) ([]byte, error) {
	t, err := time.ParseInLocation(time.ANSIC, text, time.Local)
	if err != nil {
		return nil, errForm
	}
	return record.Append(port, nil, &abi.Timespec{Sec: t.Unix()})
}

func formatLoadavg(port abi.Port, b []byte) (string, error) {
	var l abi.Loadavg
	err := decodeExactly(port, b, &l)
	scale := float64(max(l.Fscale, 1))
	return fmt.Sprintf("%.2f %.2f %.2f", float64(l.Ldavg[0])/scale, float64(l.Ldavg[1])/scale, float64(l.Ldavg[2])/scale), err
}

func parseLoadavg(port abi.Port, text string) ([]byte, error) {
	var loads [3]float64
	if _, err := fmt.Sscan(text, &loads[0], &loads[1], &loads[2]); err != nil {
		return nil, errForm
	}
	l := abi.Loadavg{Fscale: abi.FSCALE}
	for i, load := range loads {
		if !(0 <= load && load*abi.FSCALE < math.MaxUint32) {
			return nil, errForm
		}
		l.Ldavg[i] = uint32(math.Round(load * abi.FSCALE))
	}
	return record.Append(port, nil, &l)
}

const driverText = "%d %d %s"

func formatDrivers(port abi.Port, b []byte) (string, error) {
	var driver abi.KinfoDrivers
	var drivers []string
	for row := range slices.Chunk(b, driver.Size(port)) {
		if driver.Decode(port, row) == nil {
			drivers = append(drivers, fmt.Sprintf("["+driverText+"]", driver.Cmajor, driver.Bmajor, scalar.Text(driver.Name[:])))
		}
	}
	return strings.Join(drivers, ", "), nil
}

func parseDrivers(port abi.Port, text string) (b []byte, err error) {
	for item := range strings.SplitSeq(text, ",") {
		var driver abi.KinfoDrivers
		var name string
		if _, err := fmt.Sscanf(strings.Trim(item, "[ ]"), driverText, &driver.Cmajor, &driver.Bmajor, &name); err != nil {
			return nil, errForm
		}
		copy(driver.Name[:], name)
		if b, err = record.Append(port, b, &driver); err != nil {
			return nil, err
		}
	}
	return b, nil
}
