package stock

import (
	"embed"
	"io/fs"
	"slices"

	"github.com/nbsysctl/nbsysctl/abi"
	"github.com/nbsysctl/nbsysctl/compat"
	"github.com/nbsysctl/nbsysctl/compat/stock/internal/pack"
)

// packed holds the recordings. internal/stockgen writes them.
//
//go:embed machines/*.bin
var packed embed.FS

// recordedPort returns the port whose recording of a release makes the machine
// for port: that port itself, or the one that lays out structs most like it.
func recordedPort(release string, port abi.Port) abi.Port {
	likeness := func(other abi.Port) int {
		_, err := fs.Stat(packed, "machines/"+pack.FileName(release, other))
		switch {
		case err != nil || other.LongSize() != port.LongSize():
			return 0
		case other == port:
			return 3
		case other.Int64Align() == port.Int64Align():
			return 2
		}
		return 1
	}
	return slices.MaxFunc(abi.Ports(), func(a, b abi.Port) int { return likeness(a) - likeness(b) })
}

// build boots the machine from its recording.
func (o Origin) build() (*compat.Kernel, error) {
	img, base, err := o.recording()
	if err != nil {
		return nil, err
	}
	if base != nil {
		completeGeneric(&img, base.Join().Nodes)
	}
	hasTables := slices.ContainsFunc(img.Nodes, func(e compat.Entry) bool { return e.Rows != nil })
	if o.Release != o.RecordedRelease {
		deriveRelease(&img, o)
	}
	if o.Port != o.RecordedPort {
		if err := derivePort(&img, o.Port); err != nil {
			return nil, err
		}
	}
	describe(&img)
	if err := addAnswers(&img); err != nil {
		return nil, err
	}
	k, err := compat.Restore(img, compat.Options{})
	if err == nil && !hasTables {
		err = addTables(k, &img)
	}
	return k, err
}

// recording returns the recorded machine and, unless it is that one itself, the
// base against which it is packed.
func (o Origin) recording() (img compat.Image, base *pack.Columns, err error) {
	columns, err := expand(pack.Base, new(pack.Columns))
	if name := pack.FileName(o.RecordedRelease, o.RecordedPort); err == nil && name != pack.Base {
		base = columns
		columns, err = expand(name, base)
	}
	if err != nil {
		return compat.Image{}, nil, err
	}
	return columns.Join(), base, nil
}

func expand(name string, base *pack.Columns) (*pack.Columns, error) {
	b, err := packed.ReadFile("machines/" + name)
	if err != nil {
		return nil, err
	}
	return pack.Expand(b, base)
}
