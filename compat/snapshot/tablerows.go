package snapshot

import (
	"errors"

	"github.com/nbsysctl/nbsysctl/compat"
)

// checkTables refuses an entry whose value has overridden its rows. In a file
// either may be the one that was edited, and the other would be lost unseen.
func checkTables(k *compat.Kernel, img *compat.Image) error {
	var kept map[string][]compat.Row
	for i := range img.Nodes {
		e := &img.Nodes[i]
		if e.Rows == nil {
			continue
		}
		if kept == nil {
			kept = k.Tables()
		}
		if _, ok := kept[e.Name]; !ok {
			return &compat.EntryError{Index: i, Name: e.Name, Err: errors.New("its rows and its value or errno disagree: remove one of them")}
		}
	}
	return nil
}
