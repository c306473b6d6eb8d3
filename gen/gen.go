// Package gen knows the layouts and constants of NetBSD's sysctl interface as a
// C compiler sees them, and compares them between ports and releases. Programs
// that only talk to a kernel need package abi, which is generated from this one.
//
// [Builtin] returns the ABI that package abi was generated from, [Compile] that
// of any other tree of headers, and [Compare] says whether a program built for
// one can read the other. [Whole] goes beyond sysctl, to all that the kernel
// shows to programs. Package vet holds Go code against that.
//
// The built-in data is in the data directory: structs as BTF and constants as
// text. "go generate" turns the sysctl interface into package abi and needs
// only Go. "go run ./gen/internal/abigen refresh" remakes it from the headers
// and needs zig.
package gen

import (
	"context"
	"embed"
	"fmt"
	"os"
	"path/filepath"
	"strings"

	"github.com/nbsysctl/nbsysctl/gen/internal/model"
	"github.com/nbsysctl/nbsysctl/gen/internal/probe"
)

//go:generate go run ./internal/abigen generate -data data -out ../abi

//go:embed data/*.btf data/*.txt
var data embed.FS

// An ABI is what one tree of headers says on one port. Get one from [Builtin],
// [Whole], [Open] or [Compile].
type ABI struct{ m model.ABI }

// Ports returns the names of the ports, such as "amd64".
func Ports() []string { return model.PortNames() }

// Builtin returns the ABI of a port as package abi has it: that of 10.1's
// headers, with the constants that 11 added.
func Builtin(port string) (*ABI, error) {
	if _, err := model.FindPort(port); err != nil {
		return nil, err
	}
	m, err := model.Load(data, "data/"+port)
	if err != nil {
		return nil, err
	}
	m.AddStated()
	return &ABI{*m}, nil
}

// Open reads a PORT.btf file that "abigen refresh" wrote, and the PORT.txt
// beside it.
func Open(file string) (*ABI, error) {
	base, ok := strings.CutSuffix(filepath.Base(file), ".btf")
	if !ok {
		return nil, fmt.Errorf("%s: want a name that ends in .btf", file)
	}
	a, err := wrap(model.Load(os.DirFS(filepath.Dir(file)), base))
	if err != nil {
		return nil, fmt.Errorf("%s: %w", file, err)
	}
	return a, nil
}

// Headers names a tree of NetBSD's headers and the way to compile it.
type Headers struct {
	// Port is the port to compile for. The tree's machine directory must be
	// that port's.
	Port string

	// Include lists the directories to search, such as a copy of /usr/include.
	// The top of a source tree stands for the headers that it would install, and
	// is not changed. Empty means the NetBSD headers that zig ships.
	Include []string

	// Whole asks for what [Whole] has, and not only for the sysctl interface.
	Whole bool

	// Zig is the compiler. Empty means "zig" on PATH.
	Zig string
}

// Compile runs zig on the headers. Structs and constants that the tree lacks
// are left out.
func Compile(ctx context.Context, h Headers) (*ABI, error) {
	port, err := model.FindPort(h.Port)
	if err != nil {
		return nil, err
	}
	c := probe.Compiler{Zig: h.Zig, Include: h.Include}
	if h.Whole {
		return wrap(c.Whole(ctx, port))
	}
	return wrap(c.Probe(ctx, port))
}

// IsSourceTree reports whether dir is the top of NetBSD's source, which has the
// headers of every port.
func IsSourceTree(dir string) bool { return probe.IsSourceTree(dir) }

func wrap(m *model.ABI, err error) (*ABI, error) {
	if err != nil {
		return nil, err
	}
	return &ABI{*m}, nil
}

// Port returns the name of the port.
func (a *ABI) Port() string { return a.m.Port }

// Release returns the NetBSD version of the headers, such as "10.1".
func (a *ABI) Release() string { return a.m.Facts.Release() }
