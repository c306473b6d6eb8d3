package stock

import (
	"fmt"
	"slices"
	"strings"

	"github.com/nbsysctl/nbsysctl/abi"
	"github.com/nbsysctl/nbsysctl/compat"
	"github.com/nbsysctl/nbsysctl/internal/record"
	"github.com/nbsysctl/nbsysctl/internal/rows"
	"github.com/nbsysctl/nbsysctl/internal/special"
)

// identities are hw.machine and hw.machine_arch of the derived ports.
var identities = map[abi.Port]struct{ machine, arch string }{
	abi.ARM:     {"evbarm", "earmv7hf"},
	abi.ARMEB:   {"evbarm", "earmv7hfeb"},
	abi.ARM64:   {"evbarm", "aarch64"},
	abi.SPARC64: {"sparc64", "sparc64"},
}

// ofProcessor are the prefixes of the nodes that belong to the recorded port's processor.
var ofProcessor = []string{"machdep.", "hw.acpi.", "emul.linux32."}

// derivePort turns a recorded machine into one of another port with the same width of long.
func derivePort(img *compat.Image, port abi.Port) error {
	img.Nodes = slices.DeleteFunc(img.Nodes, func(e compat.Entry) bool {
		return e.Name != "machdep" && slices.ContainsFunc(ofProcessor, func(prefix string) bool {
			return strings.HasPrefix(e.Name+".", prefix)
		})
	})
	values := portValues(port)
	for i := range img.Nodes {
		e := &img.Nodes[i]
		if value, ok := values[e.Name]; ok {
			e.Value, e.Size = value, 0
		} else if e.Type == abi.CTLTYPE_STRUCT && e.Value.Text() != "" {
			convertStruct(e, img.Port, port)
		}
		for j, row := range e.Rows {
			var ok bool
			if e.Rows[j].Data, ok = rows.Convert(img.Port, port, special.Named(e.Name), rows.Row(row)); !ok {
				return fmt.Errorf("%s: row %d cannot be laid out for %v", e.Name, j+1, port)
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

// convertStruct lays out an entry's value for another port, or leaves it out.
func convertStruct(e *compat.Entry, from, to abi.Port) {
	node := special.Named(e.Name)
	list, err := rows.Split(from, node, e.Value.Encode(from))
	var value []byte
	for _, row := range list {
		converted, ok := rows.Convert(from, to, node, row)
		if value = append(value, converted...); !ok {
			err = record.ErrBadReply
		}
	}
	if err != nil {
		e.Value, e.LeftOut = compat.Value{}, []compat.Gap{{Why: fmt.Sprintf("it was recorded on %v, and its layout on %v is not known", from, to)}}
	} else if e.Value = compat.Bytes(value); e.Size != 0 {
		e.Size = int32(len(value))
	}
}
