package stock

import (
	"embed"
	"fmt"

	"github.com/nbsysctl/nbsysctl/abi"
	"github.com/nbsysctl/nbsysctl/compat"
	"github.com/nbsysctl/nbsysctl/compat/stock/internal/pack"
	"github.com/nbsysctl/nbsysctl/internal/release"
)

// packed holds the recordings. internal/stockgen writes them.
//
//go:embed machines/*.bin
var packed embed.FS

// A machine is a release on a port.
type machine struct {
	release *release.Release
	port    abi.Port
}

// build boots the machine from its recording. 7.99.10 takes, on any port, the one
// with the same width of long, and gets tables that are made up.
func (m machine) build() (*compat.Kernel, error) {
	recorded, madeUp := m, m.release.Name == release.All[0].Name
	if madeUp && m.port.LongSize() == 4 {
		recorded.port = abi.I386
	} else if madeUp {
		recorded.port = abi.AMD64
	}
	img, err := recorded.recording()
	if err == nil && m.port != img.Port {
		err = derive(&img, m.port)
	}
	if err != nil {
		return nil, err
	}
	describe(&img)
	k, err := compat.Restore(img, compat.Options{})
	if err == nil && madeUp {
		err = addTables(k, &img)
	}
	return k, err
}

func (m machine) recording() (compat.Image, error) {
	columns, err := expand(pack.Base, new(pack.Columns))
	if name := pack.FileName(m.release.Name, m.port); err == nil && name != pack.Base {
		columns, err = expand(name, columns)
	}
	if err != nil {
		return compat.Image{}, fmt.Errorf("no machine of release %s for %v: %w", m.release.Name, m.port, err)
	}
	return columns.Join(), nil
}

func expand(name string, base *pack.Columns) (*pack.Columns, error) {
	b, err := packed.ReadFile("machines/" + name)
	if err != nil {
		return nil, fmt.Errorf("it was not recorded, and only %s is derived for other ports", release.All[0].Name)
	}
	return pack.Expand(b, base)
}
