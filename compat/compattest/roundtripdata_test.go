package compattest_test

import (
	"net/netip"
	"reflect"
	"testing"
	"time"

	"github.com/nbsysctl/nbsysctl/abi"
	"github.com/nbsysctl/nbsysctl/compat"
	"github.com/nbsysctl/nbsysctl/compat/compattest"
	"github.com/nbsysctl/nbsysctl/compat/stock"
	"github.com/nbsysctl/nbsysctl/mibinfo/sensors"
	"github.com/nbsysctl/nbsysctl/mibinfo/tables"
)

// others are the values to try for fields that do not take just any.
var others = map[string]any{
	"Addresses.*.Interface Routes.*.Interface Neighbors.*.Interface":                "wm1",
	"Addresses.*.InterfaceIndex Routes.*.InterfaceIndex Neighbors.*.InterfaceIndex": 3,
	"Interfaces.*.Index Processes.*.PID":                                            77,
	"Routes.*.Netmask":                                                              netip.MustParseAddr("255.255.255.1"),
	"Routes.*.Flags":                                                                abi.RTF_UP | abi.RTF_REJECT,
	"Sockets.*.Network":                                                             "udp4",
	"Memory.PageSize Pools.*.PageSize":                                              8192,
	"Processes.*.State":                                                             tables.Stopped,
	"CPUs.*.Status":                                                                 tables.CPUOffline,
	"Batteries.*.Value":                                                             72,
	"Sensors.*.Kind":                                                                sensors.VoltageDC,
	"IPC.*.Mode":                                                                    0o444,
}

// notSettable are fields that say which row is meant, or that this row cannot have.
// Of a battery's readings only Value is tried, since the rest is as for any sensor.
const notSettable = `ProtocolCounters.*.Protocol Processes.*.Limits.*.Name Processes.*.Files.*.PID
	Addresses.[01].Interface* Addresses.0.Peer Addresses.[01].Anycast Addresses.[01].Deprecated Addresses.[01].Autoconfigured Addresses.[01].Temporary
	Sockets.0.*Path Sockets.1.Local Sockets.1.Remote FileSystems.*.Stale
	Batteries.0.*.[CDKMNSTW]*`

// neverZero are fields in which a zero is no word of the kernel's, or leaves the choice to other fields.
const neverZero = `Addresses.*.Interface* Routes.*.Interface* Neighbors.*.Interface* Processes.*.Self
	Sensors.*.Class Sensors.*.Kind Sensors.*.State IPC.Limits.Segments IPC.Limits.Queues IPC.Limits.SemaphoreSets`

// zeroIsRefused are fields in which no kernel can have a zero.
const zeroIsRefused = `Addresses.*.Prefix Routes.*.Destination Neighbors.*.Addr Disks.*.Name Interfaces.*.Name Sockets.*.Network
	Logins.*.User Memory.PageSize IPC.MessageQueues.*.MaxBytes`

// followers are the fields that a kernel works out from others, or keeps in one place with them.
var followers = [][2]string{
	{"Memory.Free Memory.File Memory.Wired Memory.Managed", "Memory.Available Memory.Used"},
	{"Memory.Available Memory.Used", "Memory.Available Memory.Used Memory.Free Memory.File Memory.Wired"},
	{"Memory.PageSize", "Processes.*.Resident Processes.*.Virtual IPC.Limits.SharedMemory"}, // counted in pages
	{"Batteries.*", "Sensors.*"},
	{"Batteries.*.Device", "Batteries.*.Device"},
	{"SwapDevices.*.Size SwapDevices.*.Used", "Memory.Swap*"},
	{"ClockSync.*Error NTPTime.*Error", "ClockSync.*Error NTPTime.*Error"},
	{"FileSystems.*.Remote", "FileSystems.*.Stale"},
	{"Pools.*.PageSize", "Pools.*Size"},
	{"Mbufs.*", "Mbufs.InUse"},
	{"Mbufs.InUse", "Mbufs.*"},
	{"Buffers.*.Size", "BufferMemory.Size"},
	{"Interfaces.*.Name *.Interface *.InterfaceIndex", "Addresses.*.Interface Routes.*.Interface Neighbors.*.Interface"},
	{"Interfaces.*.Index *.Interface *.InterfaceIndex", "*.InterfaceIndex"},
	{"Sockets.*.Network", "Sockets.*.State"},
	{"Processes.*.PID", "Processes.*.Files.*.PID"},
	{"Processes.*.HasTTY", "Processes.*.TTY"},
	{"Processes.*.State", "Processes.*.WaitChannel"},
	{"Processes.*.Threads", "Processes.*.ThreadList.*"},
	{"Processes.*.Self", "Processes.*.Self"},
	{"Processes.*.System", "Processes.*.Args Processes.*.Environ"}, // the kernel's own has none
	{"Processes.*.Files.*.Type Processes.*.Files.*.SocketID", "Processes.*.Files.*.Type Processes.*.Files.*.SocketID"},
}

// furnished returns a machine with a few rows in every table, and hardly a zero in their first.
// Sensors are slow to read, so it has them only for their own fixtures.
func furnished(t *testing.T, fixture string) *compattest.Machine {
	m := compattest.Boot(t, stock.Options{Release: "11.0"})
	ip, prefix, when := netip.MustParseAddr, netip.MustParsePrefix, time.Unix(1.7e9, 0)

	ether := abi.IfMsghdr{Flags: abi.IFF_BROADCAST}
	m.SetInterfaces(
		filled(tables.Interface{Index: 1, Name: "wm0", HardwareAddr: []byte("ethers"), Raw: ether}),
		tables.Interface{Name: "ppp0", Raw: abi.IfMsghdr{Flags: abi.IFF_POINTOPOINT}}, tables.Interface{Name: "wm1", Raw: ether})
	m.SetAddresses(
		filled(tables.Address{Interface: "wm0", InterfaceIndex: 1, Prefix: prefix("192.0.2.1/24"), Broadcast: ip("192.0.2.255")}),
		tables.Address{Interface: "ppp0", Prefix: prefix("192.0.2.7/32"), Peer: ip("192.0.2.8")},
		filled(tables.Address{Interface: "ppp0", InterfaceIndex: 2, Prefix: prefix("2001:db8::1/64")}))
	m.SetRoutes(filled(tables.Route{
		Interface: "wm0", InterfaceIndex: 1, Destination: prefix("203.0.113.0/24"), Gateway: ip("192.0.2.2"), Source: ip("192.0.2.1"), Flags: abi.RTF_UP | abi.RTF_GATEWAY,
	}))
	m.SetNeighbors(filled(tables.Neighbor{Interface: "wm0", InterfaceIndex: 1, Addr: ip("192.0.2.2"), HardwareAddr: []byte("theirs"), Expires: when}))
	m.SetSockets(
		tables.Socket{
			Network: tables.TCP4, ID: 1, State: tables.TCPEstablished, ReceiveQueue: 2, SendQueue: 3,
			Local: netip.MustParseAddrPort("192.0.2.1:22"), Remote: netip.MustParseAddrPort("192.0.2.2:9"),
		},
		tables.Socket{Network: tables.Unix, LocalPath: "/a", RemotePath: "/b"})
	m.SetBPFPeers(filled(tables.BPFPeer{}))
	m.SetProtocolCounters(tables.ProtocolStats{
		Protocol: tables.ProtoICMP, Counters: map[string]uint64{"error": 1}, Histograms: map[string][]uint64{"inhist": {2, 3}},
	})

	m.SetCPUs(filled(tables.CPUTimes{}), tables.CPUTimes{}, tables.CPUTimes{})
	m.SetMemory(filled(tables.Memory{PageSize: 4096, Total: 1 << 30, Managed: 1 << 29}))
	m.SetActivity(filled(tables.Activity{}))
	m.SetLoad(1, 2, 3)
	m.SetDisks(filled(tables.Disk{Type: tables.DiskTape}), tables.Disk{Name: "wd0"})
	m.SetDrivers(filled(tables.Driver{}))
	m.SetBuffers(filled(tables.Buffer{}))
	m.SetEventCounters(filled(tables.EventCounter{}))
	m.SetHashTables(filled(tables.HashTable{}))
	m.SetInterrupts(filled(tables.Interrupt{CPUs: []tables.InterruptCPU{{Count: 1, Assigned: true}}}))
	m.SetMbufs(tables.Mbufs{Data: 1, Headers: 2, SocketNames: 3, SocketOptions: 4, Reassembly: 5, Control: 6, OutOfBand: 7, Denied: 8, Delayed: 9, Drains: 10})
	m.Set("kern.msgbufsize", compat.Int(64))
	m.SetMessageBuffer("a line\n")
	m.SetNFSStats(filled(tables.NFS{}))
	m.SetNTPTime(filled(tables.NTP{Time: when}))
	m.SetNameCache(filled(tables.NameCache{}))
	m.SetPools(filled(tables.Pool{PageSize: 4096}))
	m.SetClockSync(filled(tables.TimeSync{}))
	m.SetFileSystems(filled(tables.FileSystem{Path: "/", Size: 1 << 30, Free: 1 << 20}))
	m.SetHardware(filled(tables.Hardware{}))
	m.SetLogins(filled(tables.Login{Start: when}))
	m.SetSwapDevices(filled(tables.SwapDevice{}))
	if fixture == "Sensors" || fixture == "Batteries" {
		m.SetSensors(filled(sensors.Sensor{Device: "lm0", Name: "CPU", Class: sensors.ClassOther, Kind: sensors.Temperature, State: sensors.Valid}))
	}
	if fixture == "Batteries" {
		reading := sensors.Sensor{Value: 36}
		m.SetBatteries(sensors.Battery{Device: "acpibat0", Present: true, Charging: true, Remaining: reading, Full: reading, Design: reading, Voltage: reading, ChargeRate: reading, DischargeRate: reading})
	}
	object := tables.IPCObject{ID: 1 << 16, Changed: when}
	m.SetIPC(compattest.IPC{
		Segments:      []tables.Segment{filled(tables.Segment{IPCObject: object, Attached: when, Detached: when})},
		MessageQueues: []tables.MessageQueue{filled(tables.MessageQueue{IPCObject: object, Sent: when, Received: when})},
		SemaphoreSets: []tables.SemaphoreSet{filled(tables.SemaphoreSet{IPCObject: object, Operated: when})},
	})

	p := filled(compattest.Process{
		Process: tables.Process{PID: 42, State: tables.Sleeping, Threads: 1, Groups: []uint32{5}, Start: when},
		Args:    []string{"a"}, Environ: []string{"A=b"},
		ThreadList: []tables.Thread{filled(tables.Thread{})}, MemoryMap: []tables.Mapping{filled(tables.Mapping{})},
		Files:  []tables.File{filled(tables.File{})},
		Limits: []tables.Limit{{Name: "cputime", Soft: 1, Hard: 2}},
	})
	p.System = false
	m.SetProcesses(p, compattest.Process{Process: tables.Process{PID: 43}, Args: []string{"b"}})
	return m
}

// filled puts something in each number, string and flag of a struct that is zero.
func filled[T any](x T) T {
	eachField("", reflect.ValueOf(&x).Elem(), func(name string, v reflect.Value, set func(reflect.Value)) {
		if v.IsZero() && v.Kind() != reflect.Struct && v.Kind() != reflect.Slice {
			set(another(name, v))
		}
	})
	return x
}

func TestAnUpdateKeepsThreadsThatHaveEnded(t *testing.T) {
	m := compattest.Boot(t, stock.Options{})
	m.AddProcesses(compattest.Process{Process: tables.Process{PID: 42}, ThreadList: []tables.Thread{{ID: 1}, {ID: 2, State: tables.Zombie}}})
	for _, living := range []int{1, 3, 2} {
		p := m.Process(42)
		p.Threads = living
		m.AddProcesses(p)
		p = m.Process(42)
		readsAs([]int{p.Threads, len(p.ThreadList), int(p.Raw.Nlwps)}, nil)(t, []int{living, living, living + 1})
	}
}
