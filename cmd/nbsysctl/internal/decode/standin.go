package decode

import (
	"net/netip"
	"slices"
	"strconv"
	"strings"

	"github.com/nbsysctl/nbsysctl/internal/special"
	"github.com/nbsysctl/nbsysctl/internal/value"
)

// WithoutStandIns drops from a node's value the fields that a snapshot numbers in
// the order in which it meets them, since one more row in front changes them all.
func WithoutStandIns(name string, v value.Value) value.Value {
	for _, part := range SystemParts {
		if part.Name == name {
			return withoutStandIns(v, &special.Secrets{Addresses: part.StandIns}) // they go as addresses do
		}
	}
	return withoutStandIns(v, &special.Named(name).Secrets)
}

func withoutStandIns(v value.Value, secrets *special.Secrets) value.Value {
	if v.IsLeaf() || secrets.Addresses == nil {
		return v
	}
	if v.IsList() {
		return value.List(v.Parts(), func(row value.Field) value.Value { return withoutStandIns(row.Value, secrets) })
	}
	var kept []value.Field
	for _, f := range v.Parts() {
		switch text := f.Value.Text(); {
		case slices.Contains(secrets.Addresses, f.Name), f.Name == secrets.Login:
			continue
		case (f.Name == secrets.Near || f.Name == secrets.Far) && strings.HasPrefix(text, "/"):
			f.Value = value.Text("(path)")
		case f.Name == secrets.Far:
			if far, err := netip.ParseAddrPort(text); err == nil && !far.Addr().IsLoopback() {
				f.Value = value.Text("(host):" + strconv.Itoa(int(far.Port())))
			}
		default:
			f.Value = withoutStandIns(f.Value, secrets)
		}
		kept = append(kept, f)
	}
	return value.Object(kept...)
}
