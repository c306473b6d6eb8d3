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

func (m machine) build() (*compat.Kernel, error) {
	if m.release == release.NetBSD7 {
		return buildWithMadeUpTables(m.port)
	}
	img, err := m.recording()
	if err != nil {
		return nil, err
	}
	describe(&img)
	return compat.Restore(img, compat.Options{})
}

// buildWithMadeUpTables builds 7.99.10 on any port, from the recording that has
// the same width of long.
func buildWithMadeUpTables(port abi.Port) (*compat.Kernel, error) {
	recorded := machine{release.NetBSD7, abi.AMD64}
	if port.LongSize() == 4 {
		recorded.port = abi.I386
	}
	img, err := recorded.recording()
	if err != nil {
		return nil, err
	}
	if port != img.Port {
		if err := derive(&img, port); err != nil {
			return nil, err
		}
	}
	describe(&img)
	k, err := compat.Restore(img, compat.Options{})
	if err != nil {
		return nil, err
	}
	return k, addTables(k, &img)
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
		return nil, fmt.Errorf("it was not recorded, and only %s is derived for other ports", release.NetBSD7.Name)
	}
	return pack.Expand(b, base)
}
