package decode

import (
	"github.com/nbsysctl/nbsysctl/abi"
	"github.com/nbsysctl/nbsysctl/internal/special"
	"github.com/nbsysctl/nbsysctl/internal/value"
)

func init() {
	showers[special.CPUTimes] = shower{plain: cpuTime}
	showers[special.OneCPUTime] = shower{plain: cpuTime}
}

func cpuTime(port abi.Port, b []byte) (value.Value, error) {
	if len(b) != special.CPUTimes.Layout.RowSize(port) {
		return value.Value{}, value.ErrSize
	}
	v := value.Object()
	for i, state := range value.CPUStates {
		v = v.With(state, value.Uint(port.ByteOrder().Uint64(b[8*i:])))
	}
	return v, nil
}
