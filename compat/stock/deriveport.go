package stock

import (
	"fmt"
	"slices"
	"strings"

	"github.com/nbsysctl/nbsysctl/abi"
	"github.com/nbsysctl/nbsysctl/compat"
	"github.com/nbsysctl/nbsysctl/internal/record"
)

// identities are hw.machine and hw.machine_arch of the derived ports.
var identities = map[abi.Port]struct{ machine, arch string }{
	abi.ARM:     {"evbarm", "earmv7hf"},
	abi.ARMEB:   {"evbarm", "earmv7hfeb"},
	abi.ARM64:   {"evbarm", "aarch64"},
	abi.SPARC64: {"sparc64", "sparc64"},
}

// x86Only are the prefixes of the nodes that no other port has.
var x86Only = []string{"machdep.", "hw.acpi.", "emul.linux32."}

type converter func(from, to abi.Port, b []byte) ([]byte, error)

// converters lay out the recorded structs for another port. The other structs
// are counters or the kernel's private records, and are zeroed.
var converters = map[string]converter{
	"kern.clockrate": record.Convert[abi.Clockinfo],
	"kern.boottime":  record.Convert[abi.Timespec],
	"kern.drivers":   record.Convert[abi.KinfoDrivers],
	"vm.loadavg":     record.Convert[abi.Loadavg],
	"vm.vmmeter":     record.Convert[abi.Vmtotal],
	"vm.uvmexp":      convertWords(4),
	"vm.uvmexp2":     convertWords(8),
	"kern.cp_time":   convertWords(8),
	"kern.cp_id":     convertWords(8),
	"kern.consdev":   convertWords(8),
}

// derivePort turns a recorded machine into one of another port with the same width of long.
func derivePort(img *compat.Image, port abi.Port) error {
	img.Nodes = slices.DeleteFunc(img.Nodes, func(e compat.Entry) bool {
		return e.Name != "machdep" && slices.ContainsFunc(x86Only, func(prefix string) bool {
			return strings.HasPrefix(e.Name+".", prefix)
		})
	})
	values := portValues(port)
	for i := range img.Nodes {
		e := &img.Nodes[i]
		if value, ok := values[e.Name]; ok {
			e.Value, e.Size = value, 0
		} else if e.Type == abi.CTLTYPE_STRUCT && e.Value.Type() != 0 {
			if err := convertStruct(e, img.Port, port); err != nil {
				return fmt.Errorf("%s: %w", e.Name, err)
			}
		}
	}
	for name, value := range img.Symbols {
		img.Symbols[name] = compat.Decode(img.Port, abi.CTLTYPE_INT, value).Encode(port)
	}
	img.Port = port
	return nil
}

func portValues(port abi.Port) map[string]compat.Value {
	id, byteOrder := identities[port], int32(1234)
	if port.BigEndian() {
		byteOrder = 4321
	}
	return map[string]compat.Value{
		"hw.machine":      compat.String(id.machine),
		"hw.machine_arch": compat.String(id.arch),
		"hw.model":        compat.String("Emulated " + id.arch),
		"hw.byteorder":    compat.Int(byteOrder),
		"hw.alignbytes":   compat.Int(int32(port.Int64Align() - 1)),
	}
}

func convertStruct(e *compat.Entry, from, to abi.Port) (err error) {
	b := e.Value.Encode(from)
	if convert := converters[e.Name]; convert == nil {
		clear(b)
	} else if b, err = convert(from, to, b); err != nil {
		return err
	}
	if e.Value = compat.Bytes(b); e.Size != 0 {
		e.Size = int32(len(b))
	}
	return nil
}

// convertWords converts an array of numbers of one width.
func convertWords(width int) converter {
	return func(from, to abi.Port, b []byte) ([]byte, error) {
		if from.BigEndian() != to.BigEndian() {
			for word := range slices.Chunk(b, width) {
				slices.Reverse(word)
			}
		}
		return b, nil
	}
}
