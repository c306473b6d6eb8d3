package value

import (
	"errors"
	"fmt"
	"net/netip"
	"strings"

	"github.com/nbsysctl/nbsysctl/abi"
	"github.com/nbsysctl/nbsysctl/mibinfo"
	"github.com/nbsysctl/nbsysctl/mibinfo/tables"
)

// A table reads all the rows of a node that takes arguments.
type table func(c *mibinfo.Client) (Value, error)

var tablesByName = map[string]table{
	"kern.proc2":       processes,
	"kern.lwp":         eachProcess("lwps", threads),
	"kern.proc_args":   eachProcess("argv", arguments),
	"vm.proc":          eachProcess("map", memoryMap),
	"kern.file2":       files,
	"kern.evcnt":       eventCounters,
	"hw.iostats":       iostats,
	"net.route.rtable": interfaces,

	"net.inet.tcp.pcblist":        sockets(tables.TCP4),
	"net.inet.udp.pcblist":        sockets(tables.UDP4),
	"net.inet.raw.pcblist":        sockets(tables.IP4),
	"net.inet6.tcp6.pcblist":      sockets(tables.TCP6),
	"net.inet6.udp6.pcblist":      sockets(tables.UDP6),
	"net.inet6.raw6.pcblist":      sockets(tables.IP6),
	"net.local.stream.pcblist":    sockets(tables.Unix),
	"net.local.dgram.pcblist":     sockets(tables.Unixgram),
	"net.local.seqpacket.pcblist": sockets(tables.Unixpacket),
}

// Successor returns the node that has the data of an obsolete one, or "".
func Successor(name string) string {
	return map[string]string{
		"kern.proc": "kern.proc2", "kern.file": "kern.file2", "vm.uvmexp": "vm.uvmexp2", "hw.diskstats": "hw.iostats",
	}[name]
}

func processes(c *mibinfo.Client) (Value, error) {
	records, err := tables.RawProcesses(c, tables.Filter{}, nil)
	return rows(records), err
}

// eachProcess reads a table that takes a pid, for all processes. One that has
// gone, or that the caller may not look at, has no row.
func eachProcess(key string, read func(c *mibinfo.Client, pid int) (Value, error)) table {
	return func(c *mibinfo.Client) (Value, error) {
		records, err := tables.RawProcesses(c, tables.Filter{}, nil)
		if err != nil {
			return Value{}, err
		}
		var list []Value
		for i := range records {
			switch v, err := read(c, int(records[i].Pid)); {
			case err == nil:
				list = append(list, Object().With("pid", Int(int64(records[i].Pid))).With(key, v))
			case !errors.Is(err, tables.ErrProcessGone) && !errors.Is(err, abi.EPERM) && !errors.Is(err, abi.EBUSY):
				return Value{}, err
			}
		}
		return Values(list), nil
	}
}

func threads(c *mibinfo.Client, pid int) (Value, error) {
	list, err := tables.Threads(c, pid)
	return List(list, func(t tables.Thread) Value { return fields(t.Raw) }), err
}

func arguments(c *mibinfo.Client, pid int) (Value, error) {
	list, err := tables.Args(c, pid)
	return List(list, Text), err
}

func memoryMap(c *mibinfo.Client, pid int) (Value, error) {
	list, err := tables.MemoryMap(c, pid)
	return List(list, func(m tables.Mapping) Value { return fields(m.Raw) }), err
}

func files(c *mibinfo.Client) (Value, error) {
	list, err := tables.AllFiles(c)
	return List(list, func(f tables.File) Value { return fields(f.Raw) }), err
}

func iostats(c *mibinfo.Client) (Value, error) {
	list, err := tables.Disks(c)
	return List(list, func(d tables.Disk) Value { return fields(d.Raw) }), err
}

// interfaces adds what the kernel sends after the header, as a link address.
func interfaces(c *mibinfo.Client) (Value, error) {
	list, err := tables.Interfaces(c)
	return List(list, func(i tables.Interface) Value {
		address := strings.ReplaceAll(fmt.Sprintf("% x", i.HardwareAddr), " ", ":")
		return fields(i.Raw).With("name", Text(i.Name)).With("address", Text(address))
	}), err
}

// sockets shows the two encoded sockaddrs as netstat(1) would.
func sockets(network tables.Network) table {
	address := func(inet netip.AddrPort, path string) Value {
		if inet.IsValid() {
			return Text(inet.String())
		}
		return Text(path)
	}
	return func(c *mibinfo.Client) (Value, error) {
		list, err := tables.Sockets(c, network)
		return List(list, func(s tables.Socket) Value {
			return fields(s.Raw).With("ki_s", address(s.Local, s.LocalPath)).With("ki_d", address(s.Remote, s.RemotePath))
		}), err
	}
}

func eventCounters(c *mibinfo.Client) (Value, error) {
	b, err := c.Bytes("kern.evcnt", abi.EVCNT_TYPE_ANY, abi.KERN_EVCNT_COUNT_ANY)
	if err != nil {
		return Value{}, err
	}
	return events(c.Port(), b)
}

// events decodes rows that end in two strings, and count their length in quads.
func events(port abi.Port, b []byte) (Value, error) {
	var list []Value
	for len(b) > 0 {
		var e abi.EvcntSysctl
		err := e.Decode(port, b)
		size := int(e.Len) * abi.CTLTYPE_QUAD.Size()
		if err != nil || size < e.Size(port) || size > len(b) {
			return Value{}, mibinfo.ErrBadReply
		}
		group, rest, _ := strings.Cut(string(b[e.StringsOffset(port):size]), "\x00")
		name, _, _ := strings.Cut(rest, "\x00")
		list, b = append(list, fields(e).With("group", Text(group)).With("name", Text(name))), b[size:]
	}
	return Values(list), nil
}
