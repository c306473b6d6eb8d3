package decode

import (
	"github.com/nbsysctl/nbsysctl/abi"
	"github.com/nbsysctl/nbsysctl/internal/record"
	"github.com/nbsysctl/nbsysctl/internal/socket"
	"github.com/nbsysctl/nbsysctl/internal/special"
	"github.com/nbsysctl/nbsysctl/internal/value"
)

func init() {
	showers[special.LocalSockets] = shower{rows: eachRow(showSocket)}
	showers[special.NetworkSockets] = shower{rows: eachRow(showSocket)}
}

// showSocket shows the two encoded sockaddrs as netstat(1) would.
func showSocket(port abi.Port, data []byte) value.Value {
	address := func(sockaddr []byte, remote bool) value.Value {
		inet, name := socket.Address(port, sockaddr)
		if unconnected := remote && inet.Addr().IsUnspecified() && inet.Port() == 0; inet.IsValid() && !unconnected {
			name = inet.String()
		}
		return value.Text(name)
	}
	rec := record.Decode[abi.KinfoPcb](port, data)
	return value.Fields(rec).With("ki_s", address(rec.Src[:], false)).With("ki_d", address(rec.Dst[:], true))
}
