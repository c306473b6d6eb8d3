package rows

import (
	"bytes"

	"github.com/nbsysctl/nbsysctl/abi"
	"github.com/nbsysctl/nbsysctl/internal/special"
)

func init() { dividers[special.NetworkSockets] = socketParts }

// socketParts returns a socket's record, and the sockaddrs of its two ends in that.
func socketParts(port abi.Port, row Row) []Part {
	node := special.NetworkSockets
	parts := []Part{{node.Layout.Record, row.Data}}
	for _, end := range []string{node.Secrets.Near, node.Secrets.Far} {
		parts = append(parts, sockaddrParts(row.Data[min(offsetOf(port, node.Layout.Record, end), len(row.Data)):])...)
	}
	return parts
}

// offsetOf returns where an array of bytes starts in a struct.
func offsetOf(port abi.Port, like special.Struct, member string) int {
	marked := Edit(port, like, make([]byte, like.Size(port)), func(s Struct) { s.Member(member).Bytes()[0] = 1 })
	return bytes.IndexByte(marked, 1)
}
