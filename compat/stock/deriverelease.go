package stock

import (
	"fmt"
	"strings"

	"github.com/nbsysctl/nbsysctl/compat"
	"github.com/nbsysctl/nbsysctl/internal/release"
)

// deriveRelease gives a recorded machine the identity of another release, and so
// that release's facts and rules. Its nodes stay the recorded ones.
func deriveRelease(img *compat.Image, o Origin) {
	img.Release = o.Release
	for i := range img.Nodes {
		switch e := &img.Nodes[i]; e.Name {
		case "kern.osrelease":
			setText(e, o.Release)
		case "kern.osrevision":
			e.Value = compat.Int(int32(release.Revision(o.Release)))
		case "kern.version":
			setText(e, fmt.Sprintf("NetBSD %s (GENERIC) #0: derived from %s\n", o.Release, o.RecordedRelease))
		case "kern.module.path":
			setText(e, strings.Replace(e.Value.Text(), "/"+o.RecordedRelease+"/", "/"+o.Release+"/", 1))
		}
	}
}

// setText replaces a constant string, whose size is its length.
func setText(e *compat.Entry, text string) { e.Value, e.Size = compat.String(text), 0 }
