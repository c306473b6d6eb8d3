package compattest_test

import (
	"fmt"
	"maps"
	"net/netip"
	"path"
	"reflect"
	"regexp"
	"runtime"
	"slices"
	"strings"
	"testing"
	"time"

	"github.com/nbsysctl/nbsysctl/abi"
	"github.com/nbsysctl/nbsysctl/compat"
	"github.com/nbsysctl/nbsysctl/compat/compattest"
	"github.com/nbsysctl/nbsysctl/compat/stock"
	"github.com/nbsysctl/nbsysctl/internal/testkit"
	"github.com/nbsysctl/nbsysctl/mibinfo"
	"github.com/nbsysctl/nbsysctl/mibinfo/sensors"
	"github.com/nbsysctl/nbsysctl/mibinfo/tables"
)

// A fixture is a method of Machine with the reader of what it sets.
type fixture struct {
	name string                                           // the method's, without Set
	read func(*compattest.Machine) (reflect.Value, error) // a value that can be changed
	set  func(*compattest.Machine, reflect.Value)
}

func one[T any](name string, read func(*mibinfo.Client) (T, error), set func(*compattest.Machine, T)) fixture {
	return fixture{
		name,
		func(m *compattest.Machine) (reflect.Value, error) {
			v, err := read(m.Client)
			return reflect.ValueOf(&v).Elem(), err
		},
		func(m *compattest.Machine, v reflect.Value) { set(m, v.Interface().(T)) },
	}
}

func many[T any](name string, read func(*mibinfo.Client) ([]T, error), set func(*compattest.Machine, ...T)) fixture {
	return one(name, read, func(m *compattest.Machine, list []T) { set(m, list...) })
}

type machine = compattest.Machine

var fixtures = []fixture{
	one("Activity", tables.SystemActivity, (*machine).SetActivity),
	many("Addresses", tables.Addresses, (*machine).SetAddresses),
	many("BPFPeers", tables.BPFPeers, (*machine).SetBPFPeers),
	many("Batteries", sensors.Batteries, (*machine).SetBatteries),
	one("BootTime", tables.BootTime, (*machine).SetBootTime),
	one("BufferMemory", tables.BufferUsage, (*machine).SetBufferMemory),
	many("Buffers", tables.Buffers, (*machine).SetBuffers),
	many("CPUs", tables.CPUs, (*machine).SetCPUs),
	one("ClockSync", tables.ClockSync, (*machine).SetClockSync),
	many("Disks", tables.Disks, (*machine).SetDisks),
	many("Drivers", tables.Drivers, (*machine).SetDrivers),
	many("EventCounters", tables.EventCounters, (*machine).SetEventCounters),
	many("FileSystems", tables.FileSystems, (*machine).SetFileSystems),
	one("Hardware", tables.HardwareInfo, (*machine).SetHardware),
	many("HashTables", tables.HashTables, (*machine).SetHashTables),
	one("IPC", readIPC, (*machine).SetIPC),
	many("Interfaces", tables.Interfaces, (*machine).SetInterfaces),
	many("Interrupts", tables.Interrupts, (*machine).SetInterrupts),
	one("Load", tables.LoadAverage, func(m *machine, l tables.Load) { m.SetLoad(l.One, l.Five, l.Fifteen) }),
	many("Logins", tables.Logins, (*machine).SetLogins),
	one("Mbufs", tables.MbufUsage, (*machine).SetMbufs),
	one("Memory", tables.MemoryUsage, (*machine).SetMemory),
	one("MessageBuffer", tables.MessageBuffer, (*machine).SetMessageBuffer),
	one("NFSStats", tables.NFSStats, (*machine).SetNFSStats),
	one("NTPTime", tables.NTPTime, (*machine).SetNTPTime),
	one("NameCache", tables.NameCacheStats, (*machine).SetNameCache),
	many("Neighbors", tables.Neighbors, (*machine).SetNeighbors),
	many("Pools", tables.Pools, (*machine).SetPools),
	many("ProtocolCounters", func(c *mibinfo.Client) ([]tables.ProtocolStats, error) {
		return tables.ProtocolCounters(c, tables.ProtoUDP, tables.ProtoICMP)
	}, (*machine).SetProtocolCounters),
	many("Routes", tables.Routes, (*machine).SetRoutes),
	many("Sensors", sensors.Read, (*machine).SetSensors),
	many("SwapDevices", tables.SwapDevices, (*machine).SetSwapDevices),
	many("Sockets", func(c *mibinfo.Client) ([]tables.Socket, error) { return tables.Sockets(c) }, (*machine).SetSockets),
	{"Processes", readProcesses, func(m *machine, v reflect.Value) { m.SetProcesses(v.Interface().([]compattest.Process)...) }},
}

// updates are the other ways to set processes back: they give only what package tables lists.
var updates = []fixture{
	many("Processes", tables.Processes, func(m *machine, procs ...tables.Process) { m.SetProcesses(wrap(procs)...) }),
	many("Processes", tables.Processes, func(m *machine, procs ...tables.Process) { m.AddProcesses(wrap(procs)...) }),
	{"Processes", readProcesses, func(m *machine, v reflect.Value) { m.AddProcesses(v.Interface().([]compattest.Process)...) }},
}

func wrap(procs []tables.Process) (list []compattest.Process) {
	for _, p := range procs {
		list = append(list, compattest.Process{Process: p})
	}
	return list
}

func readProcesses(m *machine) (reflect.Value, error) {
	procs, err := tables.Processes(m.Client)
	var list []compattest.Process
	for _, p := range procs {
		list = append(list, m.Process(p.PID))
	}
	return reflect.ValueOf(&list).Elem(), err
}

func readIPC(c *mibinfo.Client) (ipc compattest.IPC, err error) {
	// The three fail where the limits do.
	ipc.Segments, _ = tables.Segments(c)
	ipc.MessageQueues, _ = tables.MessageQueues(c)
	ipc.SemaphoreSets, _ = tables.SemaphoreSets(c)
	ipc.Limits, err = tables.SystemVLimits(c)
	return ipc, err
}

// eachField visits every field below v, but not Raw, with its path and a way to
// set it. Of a long list it takes the start.
func eachField(name string, v reflect.Value, visit func(name string, v reflect.Value, set func(reflect.Value))) {
	switch _, prints := v.Interface().(fmt.Stringer); {
	case v.Kind() == reflect.Struct && !prints:
		for field, member := range v.Fields() {
			if field.Anonymous {
				eachField(name, member, visit)
			} else if field.Name != "Raw" && field.Name != "Whole" {
				eachField(name+"."+field.Name, member, visit)
			}
		}
	case v.Kind() == reflect.Map:
		for key, member := range v.Seq2() {
			if member.Kind() == reflect.Slice {
				eachField(name+"."+key.String(), member, visit)
			} else {
				visit(name+"."+key.String(), member, func(to reflect.Value) { v.SetMapIndex(key, to) })
			}
		}
	case v.Kind() == reflect.Array, v.Kind() == reflect.Slice && !slices.Contains([]reflect.Kind{reflect.Uint8, reflect.Uint32, reflect.String}, v.Type().Elem().Kind()):
		for i := range min(v.Len(), 4) {
			eachField(fmt.Sprint(name, ".", i), v.Index(i), visit)
		}
	default:
		visit(name, v, v.Set)
	}
}

func text(v reflect.Value) string {
	if v.Kind() == reflect.Pointer && !v.IsNil() {
		v = v.Elem()
	}
	return fmt.Sprint(v)
}

// everything returns every field of every fixture as text.
func everything(m *machine) map[string]string {
	all := map[string]string{}
	for _, f := range fixtures {
		if v, err := f.read(m); err == nil {
			eachField(f.name, v, func(name string, v reflect.Value, _ func(reflect.Value)) { all[name] = text(v) })
		}
	}
	return all
}

func TestSettingBackWhatWasReadChangesNothing(t *testing.T) {
	testkit.SkipInGuest(t)
	for _, release := range stock.Releases() {
		for _, port := range []abi.Port{abi.AMD64, abi.ARM} {
			m := compattest.Boot(t, stock.Options{Release: release, Port: port})
			before := storedBytes(m)
			for _, f := range slices.Concat(fixtures[:len(fixtures)-1], updates[:2]) {
				v, err := f.read(m)
				if err != nil || f.name == "MessageBuffer" && v.Len() == 0 { // the machine lacks it
					continue
				}
				f.set(m, v)
				after := storedBytes(m)
				for place := range joined(before, after) {
					if after[place] != before[place] {
						t.Errorf("%s %v: Set%s changes %v from\n%.400x to\n%.400x", release, port, f.name, place, before[place], after[place])
					}
				}
				before = after
			}
		}
	}
}

// A place is a node's value, or its rows of one process and kind.
type place struct {
	name      string
	pid, kind int32
}

func storedBytes(m *machine) map[place]string {
	stored := map[place][]byte{}
	img := m.Kernel.Image()
	for _, e := range img.Nodes {
		// The first follows net.rtable.rtable, though no stock machine was recorded with
		// it. The others are padded with whatever was in the kernel's memory.
		if e.Name == "net.ortable.rtable" || e.Name == "kern.evcnt" || e.Name == "kern.boottime" {
			continue
		}
		stored[place{e.Name, -1, -1}] = append(e.Value.Encode(m.Port()), byte(len(e.LeftOut)))
		for _, row := range e.Rows {
			at := place{e.Name, row.PID, row.Kind}
			stored[at] = append(stored[at], row.Data...)
		}
	}
	for call, answer := range img.Answers {
		if call != abi.CallEnvsys { // XML has several spellings
			stored[place{name: call.String()}] = answer.Data
		}
	}
	text := map[place]string{}
	for at, b := range stored {
		text[at] = string(b)
	}
	return text
}

func joined[K comparable](a, b map[K]string) map[K]string {
	both := maps.Clone(a)
	maps.Copy(both, b)
	return both
}

// another returns a value of a field's type that differs, and that the kernel's units can hold.
func another(name string, v reflect.Value) reflect.Value {
	for pattern, to := range others {
		if matches(pattern, name) {
			return reflect.ValueOf(to).Convert(v.Type())
		}
	}
	to := reflect.New(v.Type()).Elem()
	switch x := v.Interface().(type) {
	case bool:
		to.SetBool(!x)
	case []string:
		to.Set(reflect.ValueOf([]string{"an", "other"}))
	case []uint32:
		to.Set(reflect.ValueOf([]uint32{7}))
	case []byte:
		to.SetBytes([]byte("others"))
	case float64:
		to.SetFloat(x + 25)
	case *float64:
		to.Set(reflect.ValueOf(new(float64(len(name)))))
	case time.Duration:
		to.SetInt(int64(x + 3*time.Second))
	case time.Time:
		to.Set(reflect.ValueOf(time.Unix(2e9, 0)))
	case netip.Addr:
		to.Set(reflect.ValueOf(netip.MustParseAddr("192.0.2.99")))
	case netip.AddrPort:
		to.Set(reflect.ValueOf(netip.MustParseAddrPort("192.0.2.99:99")))
	case netip.Prefix:
		to.Set(reflect.ValueOf(netip.MustParsePrefix("198.51.100.0/25")))
	case uint64:
		if to.SetUint(x + 1<<14); x == tables.Unlimited {
			to.SetUint(1 << 14)
		}
	default:
		if v.Kind() == reflect.String {
			to.SetString("other")
		} else if v.CanInt() {
			to.SetInt(v.Int() + 1)
		} else {
			to.SetUint(v.Uint() + 1)
		}
	}
	return to
}

// matches takes patterns with blanks between them.
func matches(patterns, name string) bool {
	return slices.ContainsFunc(strings.Fields(patterns), func(pattern string) bool {
		ok, _ := path.Match(pattern, name)
		return ok
	})
}

// refusal is a testing.TB that keeps the message of a Fatal.
type refusal struct {
	testing.TB
	message *string
}

func (r refusal) Fatal(args ...any) {
	*r.message = fmt.Sprint(args...)
	runtime.Goexit()
}

var rowNumber = regexp.MustCompile(`\.\d+\.`)

func TestOneFieldAloneChanges(t *testing.T) {
	testkit.SkipIfShort(t)
	tried := map[string]bool{}
	for i, f := range slices.Concat(fixtures, updates) {
		base := furnished(t, f.name)
		before := everything(base)
		original, err := f.read(base)
		if err != nil || original.IsZero() {
			t.Errorf("the machine has nothing of %s: %v", f.name, err)
		}
		eachField(f.name, original, func(name string, was reflect.Value, _ func(reflect.Value)) {
			// One row stands for its table, and a row in which the field is not zero is the better one.
			for _, to := range []reflect.Value{another(name, was), reflect.Zero(was.Type())} {
				kind := fmt.Sprint(i, rowNumber.ReplaceAllString(name, "."), to.IsZero())
				if tried[kind] || text(to) == text(was) || matches(notSettable, name) || to.IsZero() && matches(neverZero, name) ||
					i > len(fixtures) && strings.HasSuffix(name, ".PID") { // to AddProcesses that is a new process
					continue
				}
				tried[kind] = true
				changeOneField(t, base, f, name, to, before)
			}
		})
	}
	for method := range reflect.TypeFor[*machine]().Methods() {
		name, sets := strings.CutPrefix(method.Name, "Set")
		if sets && name != "" && name != "UID" && !slices.ContainsFunc(fixtures, func(f fixture) bool { return f.name == name }) {
			t.Errorf("add %s to the fixtures", method.Name)
		}
	}
}

func changeOneField(t *testing.T, base *machine, f fixture, name string, to reflect.Value, before map[string]string) {
	k, err := base.Kernel.Clone(compat.Options{})
	testkit.Check(t, err)
	var refused string
	m := compattest.New(refusal{t, &refused}, k)
	v, _ := f.read(m)
	eachField(f.name, v, func(other string, _ reflect.Value, set func(reflect.Value)) {
		if other == name {
			set(to)
		}
	})
	done := make(chan struct{})
	go func() {
		defer close(done)
		f.set(m, v)
	}()
	<-done
	if mustRefuse := to.IsZero() && matches(zeroIsRefused, name); (refused != "") != mustRefuse {
		t.Errorf("%s = %v: refusal %q, and one is wanted: %v", name, to, refused, mustRefuse)
		return
	}
	want, got := maps.Clone(before), everything(compattest.New(t, k))
	if refused == "" {
		want[name] = text(to)
	}
	var wrong []string
	for other := range joined(want, got) {
		if got[other] != want[other] && (other == name || !follows(name, other)) {
			wrong = append(wrong, fmt.Sprintf("%s is %q, not %q", other, got[other], want[other]))
		}
	}
	if slices.Sort(wrong); wrong != nil {
		t.Errorf("%s = %v: %.400s", name, to, strings.Join(wrong, "; "))
	}
}

func follows(changed, other string) bool {
	for _, rule := range followers {
		if matches(rule[0], changed) && matches(rule[1], other) {
			return true
		}
	}
	return false
}
