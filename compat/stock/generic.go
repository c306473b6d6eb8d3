package stock

import (
	"slices"
	"strings"

	"github.com/nbsysctl/nbsysctl/abi"
	"github.com/nbsysctl/nbsysctl/compat"
	"github.com/nbsysctl/nbsysctl/internal/release"
)

// Only the kernel of 11 for amd64 was recorded with all its drivers and file
// systems. These subtrees of it are the same in each GENERIC from 9 on, and have
// the same bytes on each recorded port.
var (
	inEveryGeneric = []string{"vfs.nfs", "vfs.ntfs", "vfs.overlay", "vfs.umap", "vfs.union", "net.bluetooth", "net.pppoe"}

	inGenericForPCs = []string{
		"kern.ccd", "vfs.coda", "vfs.lfs", "net.atalk",
		"hw.ath", "hw.fwip", "hw.fwmem", "hw.fwohci", "hw.ieee1394if", "hw.ipw", "hw.iwi", "hw.jme", "hw.msk", "hw.rtw",
		"hw.sbp", "hw.sk", "hw.ubsec", "hw.uhso", "hw.wi",
	}
)

// newerThan9 is the one node in those subtrees that 9 lacks.
const newerThan9 = "net.pppoe.rps_hash"

// completeGeneric gives a recording the nodes of the whole GENERIC that its kernel
// was built without. The recorded nodes keep their numbers.
func completeGeneric(img *compat.Image, whole []compat.Entry) {
	rel := release.Nearest(img.Release)
	if !release.By9.Holds(rel) {
		return // it was recorded with its drivers
	}
	subtrees := inEveryGeneric
	if img.Port == abi.AMD64 || img.Port == abi.I386 {
		subtrees = slices.Concat(subtrees, inGenericForPCs)
	}
	described := img.Nodes[0].Described
	for _, e := range whole {
		if !slices.Contains(subtrees, subtreeOf(e.Name)) || e.Name == newerThan9 && !release.By10.Holds(rel) {
			continue
		}
		if slices.Max(e.MIB) >= abi.CREATE_BASE {
			e.MIB = nil // a dynamic number, which may be taken here
		}
		e.Ver, e.Described = 0, e.Described && described
		img.Nodes = append(img.Nodes, e)
	}
}

// subtreeOf returns the first two parts of a name.
func subtreeOf(name string) string {
	top, rest, _ := strings.Cut(name, ".")
	second, _, _ := strings.Cut(rest, ".")
	return name[:min(len(top)+1+len(second), len(name))]
}
