// Package model is the intermediate form between NetBSD's C headers and Go:
// what one port's compiler said about one tree of headers. On disk it is a
// pair of files: PORT.btf for the structs and PORT.txt for the numbers of the
// sysctl interface, or whole.btf and whole.txt for the whole interface of all
// of Go's ports.
package model

import (
	"fmt"
	"slices"
	"strconv"
	"strings"

	"github.com/cilium/ebpf/btf"
)

// A Port is a NetBSD port that gen knows how to compile for.
type Port struct {
	Name    string // as NetBSD spells it
	Target  string // as zig spells it
	Arch    string // a part of its MACHINE_ARCH, which has variants on Arm
	Machine string // the directory of headers that <machine/...> stands for
	GOARCH  string // empty if Go has no such NetBSD port
}

// Ports lists the ports. Its order gives abi.Port its values, so a new port
// goes at the end.
var Ports = []Port{
	{"amd64", "x86_64-netbsd-none", "x86_64", "amd64", "amd64"},
	{"i386", "x86-netbsd-none", "i386", "i386", "386"},
	{"arm", "arm-netbsd-eabi", "arm", "arm", "arm"},
	{"arm64", "aarch64-netbsd-none", "aarch64", "aarch64", "arm64"},
	{"sparc64", "sparc64-netbsd-none", "sparc64", "sparc64", ""},
	{"armeb", "armeb-netbsd-eabi", "eb", "arm", ""},
}

// GoPorts returns the ports that Go has.
func GoPorts() []Port {
	return slices.DeleteFunc(slices.Clone(Ports), func(p Port) bool { return p.GOARCH == "" })
}

// PortNames returns the names of [Ports].
func PortNames() []string {
	var names []string
	for _, p := range Ports {
		names = append(names, p.Name)
	}
	return names
}

// FindPort returns the port of that name.
func FindPort(name string) (Port, error) {
	for _, p := range Ports {
		if p.Name == name {
			return p, nil
		}
	}
	return Port{}, fmt.Errorf("unknown port %q (want one of %s)", name, strings.Join(PortNames(), ", "))
}

// An ABI is one port's view of one tree of headers.
type ABI struct {
	Port    string
	Facts   Facts
	Strides []Stride
	Headers []Header
	Structs []*btf.Struct    // sorted by name
	Stated  []StatedConstant // see [ABI.AddStated]; not saved

	// Only the whole interface has these.
	Types   map[string]btf.Type // by C spelling: "struct stat", "union sigval", "fd_set"
	Skipped []string            // the headers that a program cannot include
}

// Facts are the results of C expressions that no macro names.
type Facts struct {
	Version    uint64 // __NetBSD_Version__
	BigEndian  uint64 // 1 or 0
	LongSize   uint64
	Int64Align uint64 // as a member of a struct
	MajorMask  uint64 // the bits of a dev_t that major() reads
	MinorMask  uint64 // the bits of a dev_t that minor() reads
	RouteAlign uint64 // RT_ROUNDUP(1)
}

// A Fact is one of [Facts], with the C expression that yields it.
type Fact struct {
	Name, Expr string
	Value      *uint64
}

// List returns the fields of f.
func (f *Facts) List() []Fact {
	return []Fact{
		{"version", "__NetBSD_Version__", &f.Version},
		{"big-endian", "_BYTE_ORDER == _BIG_ENDIAN", &f.BigEndian},
		{"long-size", "sizeof(long)", &f.LongSize},
		{"int64-align", "offsetof(struct { char c; int64_t q; }, q)", &f.Int64Align},
		{"major-mask", "makedev(-1, 0)", &f.MajorMask},
		{"minor-mask", "makedev(0, -1)", &f.MinorMask},
		{"route-align", "RT_ROUNDUP(1)", &f.RouteAlign},
	}
}

// Release spells out Version, whose digits are MMmmrrpp00.
func (f *Facts) Release() string {
	s := fmt.Sprintf("%d.%d", f.Version/100000000, f.Version/1000000%100)
	if patch := f.Version / 100 % 10000; patch != 0 {
		s += fmt.Sprintf(".%d", patch)
	}
	return s
}

// A Stride is how far NEXT_DESCR moves from a record whose descr_len is Len.
type Stride struct{ Len, Bytes uint64 }

// A Header holds what was taken from one header file.
type Header struct {
	Name      string // as in an #include
	Revision  string // "1.236 2021/09/16", or "unknown"
	Constants []Constant
}

// A Constant is an integer macro or an enumerator.
type Constant struct {
	Name  string
	Value Value
	Text  string // an errno's message
	Ioctl bool   // it is a command for ioctl(2)
}

// A Value is a C integer of any type.
type Value struct {
	Bits     uint64
	Negative bool // Bits is a negative int64
	Hex      bool // the header writes it in hexadecimal
	Wide     bool // its type has 64 bits, and it is negative or at least 1<<31
}

// String returns v as a literal for C or Go.
func (v Value) String() string {
	switch {
	case v.Negative:
		return strconv.FormatInt(int64(v.Bits), 10)
	case v.Hex || v.Bits >= 1<<31-1:
		return "0x" + strconv.FormatUint(v.Bits, 16)
	}
	return strconv.FormatUint(v.Bits, 10)
}

// Equal reports whether v and w are the same number, however it is written.
func (v Value) Equal(w Value) bool { return v.Bits == w.Bits && v.Negative == w.Negative }

// Constants returns the constants of all headers, and the stated ones, by name.
func (a *ABI) Constants() map[string]Value {
	m := make(map[string]Value)
	for _, h := range a.Headers {
		for _, c := range h.Constants {
			m[c.Name] = c.Value
		}
	}
	for _, c := range a.Stated {
		m[c.Name] = c.Value
	}
	return m
}

// Header returns the header of that name, or an empty one.
func (a *ABI) Header(name string) Header {
	for _, h := range a.Headers {
		if h.Name == name {
			return h
		}
	}
	return Header{Name: name, Revision: "unknown"}
}

// Struct returns the struct of that name, or nil if the port has none.
func (a *ABI) Struct(name string) *btf.Struct {
	for _, s := range a.Structs {
		if s.Name == name {
			return s
		}
	}
	return nil
}
