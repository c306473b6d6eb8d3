package decode

import (
	"github.com/nbsysctl/nbsysctl/abi"
	"github.com/nbsysctl/nbsysctl/internal/protocol"
	"github.com/nbsysctl/nbsysctl/internal/special"
	"github.com/nbsysctl/nbsysctl/internal/value"
)

func init() {
	for _, p := range protocol.All {
		showers[special.Counters[p.Name]] = shower{named: namedCounters(p)}
	}
}

func namedCounters(p protocol.Protocol) decoder {
	return func(port abi.Port, reply []byte) (value.Value, error) {
		values, err := value.Quads(port, reply)
		var fields []value.Field
		for c := range p.Counters(values) {
			v := value.Uint(values[c.Index])
			if c.Buckets > 0 {
				v = value.List(values[c.Index:][:c.Buckets], value.Uint)
			}
			fields = append(fields, value.Field{Name: c.Name, Value: v})
		}
		return value.Object(fields...), err
	}
}
