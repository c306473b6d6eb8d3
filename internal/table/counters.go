package table

import (
	"github.com/nbsysctl/nbsysctl/abi"
	"github.com/nbsysctl/nbsysctl/internal/protocol"
	"github.com/nbsysctl/nbsysctl/internal/value"
)

// The protocols' statistics, which a plain read returns whole.
func init() {
	// These two are structs in C, and the others arrays.
	structs := map[string]decoder{"bpf": one[abi.BpfStat], "route": one[abi.Rtstat]}
	for _, p := range protocol.All {
		t := register(&Table{names: p.Nodes, decode: quads, named: namedCounters(p)})
		if decode := structs[p.Name]; decode != nil {
			t.decode = decode
		}
	}
	register(&Table{names: []string{"net.inet*.*.*stats", "net.atalk.*.*stats"}, decode: quads})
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

// DecodeNamed is [Decode], but gives the members of an array of counters their names.
func DecodeNamed(port abi.Port, name string, flags abi.Flags, reply []byte) value.Value {
	if t := Lookup(name); t.named != nil && t.Decodes(flags.Type()) {
		if v, err := t.named(port, reply); err == nil {
			return v
		}
	}
	return Decode(port, name, flags, reply)
}
