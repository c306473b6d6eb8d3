package special

import (
	"slices"

	"github.com/nbsysctl/nbsysctl/abi"
	"github.com/nbsysctl/nbsysctl/internal/release"
)

// The routing table: family, operation, argument. A row is a routing message, and
// its kind is the operation. The second is for programs of NetBSD 5.
var (
	Routes    = routingTable(abi.PF_ROUTE, func(r *release.Release) string { return r.RouteNode })
	OldRoutes = routingTable(abi.PF_OROUTE, func(r *release.Release) string { return r.OldRouteNode })
)

func routingTable(family int32, parent func(*release.Release) string) *Node {
	var names []string
	for _, r := range release.All {
		names = append(names, "net."+parent(r)+".rtable")
	}
	return add(Node{
		Names:  slices.Compact(names),
		MIB:    []int32{abi.CTL_NET, family, 0},
		Layout: Layout{Shape: Chain, Length: Length{Width: 2, Unit: 1}},
		Buffer: Buffer{Bytes: 8 << 10, Short: ReportsCopied},
		Table: &Table{
			Type: abi.CTLTYPE_NODE, Args: []Arg{abi.AF_UNSPEC, KindArg, 0},
			Kinds: []int32{abi.NET_RT_OIFLIST, abi.NET_RT_IFLIST, abi.NET_RT_DUMP},
		},
		Secrets: Secrets{Content: Messages},
	})
}
