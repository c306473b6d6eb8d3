package vm

import (
	"errors"
	"fmt"
	"os"
	"path/filepath"
	"strings"

	"github.com/nbsysctl/nbsysctl/ci/vm/internal/wire"
)

// outputs writes the files that come back. The guest is not trusted: it can
// pick one of the paths, and a name within it if that is a directory.
type outputs struct {
	paths []string // directories end in a slash
	file  *os.File // being written
}

// begin starts the file that a wire.File message announces.
func (o *outputs) begin(payload []byte) error {
	if err := o.close(); err != nil {
		return err
	}
	h, err := wire.DecodeFileHeader(payload)
	if err != nil {
		return err
	}
	if uint64(h.Output) >= uint64(len(o.paths)) {
		return fmt.Errorf("the guest sent output %d, and %d were asked for", h.Output, len(o.paths))
	}
	switch path := o.paths[h.Output]; {
	case !strings.HasSuffix(path, "/") && h.Name == "":
		o.file, err = os.Create(path)
	case strings.HasSuffix(path, "/") && filepath.IsLocal(h.Name):
		o.file, err = createWithin(path, h.Name)
	default:
		err = fmt.Errorf("the guest sent %q for %s, which was not asked for", h.Name, path)
	}
	return err
}

// createWithin creates a file below dir, which no symbolic link can lead out of.
func createWithin(dir, name string) (*os.File, error) {
	if err := os.MkdirAll(dir, 0o777); err != nil {
		return nil, err
	}
	root, err := os.OpenRoot(dir)
	if err != nil {
		return nil, err
	}
	defer root.Close()
	if err := root.MkdirAll(filepath.Dir(name), 0o777); err != nil {
		return nil, err
	}
	return root.Create(name)
}

func (o *outputs) write(data []byte) error {
	if o.file == nil {
		return errors.New("the guest sent data for no file")
	}
	_, err := o.file.Write(data)
	return err
}

func (o *outputs) close() error {
	f := o.file
	if o.file = nil; f == nil {
		return nil
	}
	return f.Close()
}
