package table

import (
	"net/netip"

	"github.com/nbsysctl/nbsysctl/abi"
	"github.com/nbsysctl/nbsysctl/internal/record"
	"github.com/nbsysctl/nbsysctl/internal/value"
)

// net.inet6.ip6.addctlpolicy, by which IPv6 chooses among addresses. A plain
// read returns it whole.
var _ = register(&Table{names: []string{"net.inet6.ip6.addctlpolicy"}, decode: addressPolicies})

func addressPolicies(port abi.Port, reply []byte) (value.Value, error) {
	rows, err := chunks(reply, new(abi.In6Addrpolicy).Size(port))
	return value.List(rows, func(row Row) value.Value {
		rec := record.Decode[abi.In6Addrpolicy](port, row.Data)
		return value.Fields(rec).
			With("addr", value.Text(netip.AddrFrom16(rec.Addr.Addr).String())).
			With("addrmask", value.Text(netip.AddrFrom16(rec.Addrmask.Addr).String()))
	}), err
}
