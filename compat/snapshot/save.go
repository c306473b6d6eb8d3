package snapshot

import (
	"io"

	"github.com/nbsysctl/nbsysctl/compat"
	"github.com/nbsysctl/nbsysctl/internal/textfile"
)

// Save writes an image to a file, gzipped if the old file was or if its name
// ends in ".gz". The file is replaced in one step, so a kill or a full disk
// leaves the old one whole, and a symbolic link stays one. A device, a pipe or
// /dev/stdout is appended to.
//
// If the image holds anything that [Redact] would take, the file becomes the
// caller's, and nobody else can read it. So does a new file of an image that is
// Live. Any other old file keeps its owner and permissions.
//
// Save takes no lock: of two programs that load, change and save one file at
// the same time, the later wins.
func Save(path string, img compat.Image) error {
	write := func(w io.Writer) error { return Write(w, img) }
	switch {
	case holdsSecrets(img):
		return textfile.SavePrivate(path, write)
	case img.Live:
		return textfile.Save(path, 0o600, write)
	}
	return textfile.Save(path, 0o666, write)
}
