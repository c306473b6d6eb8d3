package main

import (
	"github.com/nbsysctl/nbsysctl/abi"
	"github.com/nbsysctl/nbsysctl/compat"
	"github.com/nbsysctl/nbsysctl/compat/snapshot"
	"github.com/nbsysctl/nbsysctl/internal/decode"
	"github.com/nbsysctl/nbsysctl/mibinfo"
)

// capture is snapshot.Capture, and also reads the nodes that answer only a buffer
// of their own size, as kern.consdev and kern.arandom do.
func capture(k abi.Kernel, secrets bool) (compat.Image, []string, error) {
	img, omitted, err := snapshot.Capture(k, snapshot.CaptureOptions{Secrets: secrets})
	client := mibinfo.New(k)
	for i := range img.Nodes {
		e := &img.Nodes[i]
		if e.Errno == 0 || e.Type == abi.CTLTYPE_NODE || e.Size == 0 || e.Flags.Has(abi.CTLFLAG_PRIVATE) {
			continue
		}
		if n, err := client.Stat(e.Name); err == nil {
			if b, err := decode.Bytes(client, n); err == nil {
				e.Value, e.Errno = compat.Decode(img.Port, e.Type, b), 0
			}
		}
	}
	return img, omitted, err
}
