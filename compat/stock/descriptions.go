package stock

import (
	"github.com/nbsysctl/nbsysctl/compat"
	"github.com/nbsysctl/nbsysctl/internal/meaning"
)

// describe gives the most used nodes a text. The recordings have none of
// NetBSD's. A kernel built without descriptions stays so.
func describe(img *compat.Image) {
	meanings := meaning.Common()
	for i := range img.Nodes {
		if e := &img.Nodes[i]; e.Described {
			e.Desc = meanings[e.Name].Text
		}
	}
}
