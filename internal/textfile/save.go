package textfile

import (
	"compress/gzip"
	"fmt"
	"io"
	"io/fs"
	"os"
	"strings"

	"github.com/nbsysctl/nbsysctl/internal/atomicfile"
)

// Save replaces a file with a text, as [atomicfile.Write] does. The text is
// gzipped if the old file was, or if its name or a link's target ends in ".gz".
func Save(path string, perm fs.FileMode, write func(io.Writer) error) error {
	return named(path, atomicfile.Write(path, perm, filler(path, write)))
}

// SavePrivate is [Save] as [atomicfile.WritePrivate] does it.
func SavePrivate(path string, write func(io.Writer) error) error {
	return named(path, atomicfile.WritePrivate(path, filler(path, write)))
}

func filler(path string, write func(io.Writer) error) func(*os.File) error {
	packs := wantsGzip(path)
	return func(file *os.File) error {
		if !packs {
			return write(file)
		}
		packed := gzip.NewWriter(file)
		if err := write(packed); err != nil {
			return err
		}
		return packed.Close()
	}
}

func named(path string, err error) error {
	if err != nil {
		return fmt.Errorf("save %s: %w", path, err)
	}
	return nil
}

func wantsGzip(path string) bool {
	target, _ := atomicfile.Target(path) // Write reports the error
	if strings.HasSuffix(path, ".gz") || strings.HasSuffix(target, ".gz") {
		return true
	}
	if !atomicfile.Replaceable(path) {
		return false
	}
	file, err := os.Open(path)
	if err != nil {
		return false
	}
	defer file.Close()
	start, _ := io.ReadAll(io.LimitReader(file, 2))
	return isGzip(start)
}
