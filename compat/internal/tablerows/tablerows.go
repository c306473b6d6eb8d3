// Package tablerows lays out package abi's structs as the rows of the emulator's
// tables, for the stock machine and for the fixtures of tests.
package tablerows

import (
	"cmp"
	"errors"
	"fmt"
	"net/netip"
	"strconv"
	"strings"

	"github.com/nbsysctl/nbsysctl/abi"
	"github.com/nbsysctl/nbsysctl/compat"
	"github.com/nbsysctl/nbsysctl/internal/record"
	"github.com/nbsysctl/nbsysctl/internal/rows"
	"github.com/nbsysctl/nbsysctl/internal/scalar"
	"github.com/nbsysctl/nbsysctl/internal/socket"
	"github.com/nbsysctl/nbsysctl/internal/special"
)

// A Builder gathers rows for one kernel, and the first fault in any of them.
type Builder struct {
	Port   abi.Port
	Tables map[string][]compat.Row
	Err    error
}

// New returns a builder that has the named tables, empty.
func New(port abi.Port, names ...string) *Builder {
	b := &Builder{Port: port, Tables: map[string][]compat.Row{}}
	for _, name := range names {
		b.Tables[name] = nil
	}
	return b
}

// Apply gives the kernel the tables, unless there was a fault.
func (b *Builder) Apply(k *compat.Kernel) error {
	if b.Err != nil {
		return b.Err
	}
	if rows, given := b.Tables[InterfaceTable]; given {
		if _, err := k.Find(mirroredRoutes); err == nil {
			b.Tables[mirroredRoutes] = rows
		}
	}
	return k.SetTables(b.Tables)
}

// Fail notes a fault.
func (b *Builder) Fail(format string, args ...any) {
	b.Err = cmp.Or(b.Err, fmt.Errorf(format, args...))
}

// Add appends a row to a table.
func (b *Builder) Add(name string, row compat.Row) { b.Tables[name] = append(b.Tables[name], row) }

// Split appends the rows of a table's whole reply.
func (b *Builder) Split(name string, reply []byte) {
	split, err := rows.Split(b.Port, special.Named(name), reply)
	if err != nil {
		b.Fail("%s: %w", name, err)
	}
	for _, row := range split {
		b.Add(name, compat.Row(row))
	}
}

// Encode lays out a record for the port.
func (b *Builder) Encode(rec record.Codec) []byte {
	data, err := record.Append(b.Port, nil, rec)
	b.Err = cmp.Or(b.Err, err)
	return data
}

// Text fills a struct's array of characters, and cuts s as the kernel would.
// An array that already has the text keeps whatever follows its NUL.
func Text(field []byte, s string) {
	if scalar.Text(field) == s {
		return
	}
	clear(field)
	copy(field[:len(field)-1], s)
}

// ProcessTables are the tables that every release keeps of its processes.
var ProcessTables = []string{"kern.proc2", "kern.lwp", "kern.file2", "kern.proc_args"}

// A Process is a process with its rows in the other tables.
type Process struct {
	Record                 abi.KinfoProc2
	Self                   bool
	Args, Environ          []string
	Executable, WorkingDir string
	Threads                []abi.KinfoLwp
	Files                  []abi.KinfoFile
	MemoryMap              []abi.KinfoVmentry
}

// Process adds a process, and gives its threads and files its pid.
func (b *Builder) Process(p *Process) {
	pid := p.Record.Pid
	b.Add("kern.proc2", compat.Row{Self: p.Self, Data: b.Encode(&p.Record)})
	for _, thread := range p.Threads {
		thread.Pid = uint32(pid)
		b.Add("kern.lwp", compat.Row{PID: pid, Data: b.Encode(&thread)})
	}
	for _, file := range p.Files {
		file.Pid = uint32(pid)
		b.Add("kern.file2", compat.Row{PID: pid, Data: b.Encode(&file)})
	}
	for _, mapping := range p.MemoryMap {
		b.Add("vm.proc", compat.Row{PID: pid, Data: b.Encode(&mapping)})
	}
	b.strings(pid, abi.KERN_PROC_ARGV, p.Args...)
	b.strings(pid, abi.KERN_PROC_ENV, p.Environ...)
	if p.Executable != "" {
		b.strings(pid, abi.KERN_PROC_PATHNAME, p.Executable)
	}
	if p.WorkingDir != "" {
		b.strings(pid, abi.KERN_PROC_CWD, p.WorkingDir)
	}
}

func (b *Builder) strings(pid, kind int32, list ...string) {
	var data []byte
	for _, s := range list {
		if strings.Contains(s, "\x00") {
			b.Fail("process %d: %q contains a NUL", pid, s)
		}
		data = append(append(data, s...), 0)
	}
	if data != nil {
		b.Add("kern.proc_args", compat.Row{PID: pid, Kind: kind, Data: data})
	}
}

// DiskTables are the tables of drives.
var DiskTables = []string{"hw.iostats", "hw.iostatnames", "hw.disknames"}

// Disk adds a drive, whose record has size bytes in the kernel's release.
func (b *Builder) Disk(name string, rec abi.IoSysctl, size int) {
	if name == "" || len(name) >= len(rec.Name) || strings.ContainsAny(name, " \x00") {
		b.Fail("%q is not the name of a drive", name)
	}
	Text(rec.Name[:], name)
	rec.Xfer, rec.Bytes = rec.Rxfer+rec.Wxfer, rec.Rbytes+rec.Wbytes
	b.Add("hw.iostats", compat.Row{Data: b.Encode(&rec)[:size]})
	b.Add("hw.iostatnames", compat.Row{Data: []byte(name)})
	if rec.Type == abi.IOSTAT_DISK {
		b.Add("hw.disknames", compat.Row{Data: []byte(name)})
	}
}

// InterfaceTable is the table of network interfaces. The kernel finds it under
// its later name too.
const InterfaceTable = "net.route.rtable"

// mirroredRoutes gives the same answers as InterfaceTable, in the releases that have this name.
const mirroredRoutes = "net.ortable.rtable"

// SocketTables returns the tables of sockets.
func SocketTables() (names []string) {
	for _, network := range socket.Networks {
		names = append(names, network.Table)
	}
	return names
}

// An Endpoint is one end of a socket: an address, a path, or neither.
type Endpoint struct {
	Addr netip.AddrPort
	Path string
}

// Socket adds a socket of a network such as "tcp4".
func (b *Builder) Socket(networkName string, rec abi.KinfoPcb, local, remote Endpoint) {
	network, ok := socket.NetworkNamed(networkName)
	if !ok {
		b.Fail("unknown network %q", networkName)
		return
	}
	if rec.Family != network.Family || rec.Type != network.Type {
		if rec.Family != 0 {
			rec.Protocol = 0 // it was that of another network
		}
		rec.Family, rec.Type, rec.Protocol = network.Family, network.Type, cmp.Or(rec.Protocol, network.Protocol)
	}
	if err := errors.Join(b.sockaddr(rec.Src[:], rec.Family, local), b.sockaddr(rec.Dst[:], rec.Family, remote)); err != nil {
		b.Fail("%s socket: %w", networkName, err)
	}
	b.Add(network.Table, compat.Row{Data: b.Encode(&rec)})
}

func (b *Builder) sockaddr(field []byte, family uint32, end Endpoint) error {
	if addr, path := socket.Address(b.Port, field); uint32(field[1]) == family {
		if unbound := addr.Addr().IsUnspecified() && addr.Port() == 0; end == (Endpoint{addr, path}) || unbound && end == (Endpoint{}) {
			return nil // the record says so already, in the kernel's own way
		}
	}
	clear(field)
	switch ip := end.Addr.Addr(); {
	case family == abi.AF_LOCAL && !ip.IsValid():
		local := abi.SockaddrUn{Family: abi.AF_LOCAL}
		if len(end.Path) >= len(local.Path) {
			return fmt.Errorf("the path %q is too long", end.Path)
		}
		Text(local.Path[:], end.Path)
		local.Len = uint8(local.Size(b.Port) - len(local.Path) + len(end.Path))
		return local.Encode(b.Port, field)
	case end == Endpoint{}:
		return nil
	case family == abi.AF_INET && ip.Is4() && end.Path == "":
		in := abi.SockaddrIn{Family: abi.AF_INET, Port: end.Addr.Port(), Addr: ip.As4()}
		in.Len = uint8(in.Size(b.Port))
		return in.Encode(b.Port, field)
	case family == abi.AF_INET6 && ip.Is6() && end.Path == "":
		zone, err := strconv.ParseUint(cmp.Or(ip.Zone(), "0"), 10, 32)
		if err != nil {
			return fmt.Errorf("the zone of %v is not an interface's index", ip)
		}
		in := abi.SockaddrIn6{Family: abi.AF_INET6, Port: end.Addr.Port(), Addr: ip.As16(), Scope_id: uint32(zone)}
		in.Len = uint8(in.Size(b.Port))
		return in.Encode(b.Port, field)
	}
	return fmt.Errorf("%v %q is an address of another network", end.Addr, end.Path)
}
