package decode

import (
	"net/netip"
	"strings"

	"github.com/nbsysctl/nbsysctl/abi"
	"github.com/nbsysctl/nbsysctl/internal/record"
	"github.com/nbsysctl/nbsysctl/internal/rows"
	"github.com/nbsysctl/nbsysctl/internal/special"
	"github.com/nbsysctl/nbsysctl/internal/value"
)

func init() {
	showers[special.OldBootTime] = shower{plain: oldTimeval}
	showers[special.BIOSDisks] = shower{plain: biosDisks}
	showers[special.ReservedPorts] = shower{plain: reservedPorts}
	showers[special.AddressPolicies] = shower{plain: addressPolicies}
	showers[special.MessageBuffer] = shower{plain: messages}
}

// oldTimeval is the two longs that a time was before NetBSD 6.
func oldTimeval(port abi.Port, b []byte) (value.Value, error) {
	size, long := port.LongSize(), abi.CTLTYPE_INT
	if len(b) != 2*size {
		return value.Value{}, value.ErrSize
	}
	if size == abi.CTLTYPE_QUAD.Size() {
		long = abi.CTLTYPE_QUAD
	}
	return value.Object().With("tv_sec", value.Decode(port, abi.MakeFlags(long, 0), b[:size])).With("tv_usec", value.Decode(port, abi.MakeFlags(long, 0), b[size:])), nil
}

// messages is the message buffer, whose unused part is NULs.
func messages(_ abi.Port, b []byte) (value.Value, error) {
	return value.Text(strings.ReplaceAll(string(b), "\x00", "")), nil
}

func reservedPorts(port abi.Port, b []byte) (value.Value, error) {
	return value.List(value.ReservedPorts(port, b), func(n int) value.Value { return value.Int(int64(n)) }), nil
}

func biosDisks(port abi.Port, b []byte) (value.Value, error) {
	bios, native, err := value.Disks(port, b)
	return value.Object().With("dl_biosdisks", value.List(bios, value.Fields)).With("dl_nativedisks", value.List(native, value.Fields)), err
}

func addressPolicies(port abi.Port, reply []byte) (value.Value, error) {
	list, err := rows.Split(port, special.AddressPolicies, reply)
	return value.List(list, func(row Row) value.Value {
		rec := record.Decode[abi.In6Addrpolicy](port, row.Data)
		return value.Fields(rec).
			With("addr", value.Text(netip.AddrFrom16(rec.Addr.Addr).String())).
			With("addrmask", value.Text(netip.AddrFrom16(rec.Addrmask.Addr).String()))
	}), err
}
