package snapshot

import (
	"compress/gzip"
	"errors"
	"fmt"
	"os"
	"strings"

	"github.com/nbsysctl/nbsysctl/compat"
	"github.com/nbsysctl/nbsysctl/internal/atomicfile"
)

// Save writes an image to a file, gzipped if its name ends in ".gz". The file
// is replaced in one step, so a kill or a full disk leaves the old one whole.
// It keeps its permissions, and a symbolic link stays one.
//
// Save takes no lock: of two programs that load, change and save one file at
// the same time, the later wins.
func Save(path string, img compat.Image) error {
	err := atomicfile.Write(path, 0o666, func(file *os.File) error {
		if !strings.HasSuffix(path, ".gz") {
			return Write(file, img)
		}
		packed := gzip.NewWriter(file)
		return errors.Join(Write(packed, img), packed.Close())
	})
	if err != nil {
		return fmt.Errorf("save %s: %w", path, err)
	}
	return nil
}
