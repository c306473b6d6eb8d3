package snapshot

import (
	"io"

	"github.com/nbsysctl/nbsysctl/compat"
	"github.com/nbsysctl/nbsysctl/internal/textfile"
)

// Save writes an image to a file, gzipped if the old file was or if its name
// ends in ".gz". The file is replaced in one step, so a kill or a full disk
// leaves the old one whole. It keeps its owner and permissions, and a symbolic
// link stays one. A device, a pipe or /dev/stdout is appended to.
//
// Save takes no lock: of two programs that load, change and save one file at
// the same time, the later wins.
func Save(path string, img compat.Image) error {
	return textfile.Save(path, 0o666, func(w io.Writer) error { return Write(w, img) })
}
