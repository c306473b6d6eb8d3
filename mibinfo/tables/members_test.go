package tables_test

import (
	"reflect"
	"strings"
	"testing"
	"time"

	"github.com/nbsysctl/nbsysctl/abi"
	"github.com/nbsysctl/nbsysctl/compat"
	"github.com/nbsysctl/nbsysctl/internal/testkit"
	"github.com/nbsysctl/nbsysctl/mibinfo"
	"github.com/nbsysctl/nbsysctl/mibinfo/tables"
)

// Some fields are 0 in every recording and in every guest, which would hide a
// swap. For those, a recorded reply gets a number of its own in each such member
// of the C struct, and no fixture's encoder takes part.

type encodable interface {
	Size(abi.Port) int
	Encode(abi.Port, []byte) error
	Decode(abi.Port, []byte) error
}

// numbered is a kernel whose replies to one table have the named members of their first record set to 1, 2 and so on.
type numbered struct {
	playback
	t       *testing.T
	mib     [2]int32
	rec     encodable
	members string
}

func (k numbered) Sysctl(r abi.Request) (int, error) {
	n, err := k.playback.Sysctl(r)
	if err != nil || r.New != nil || len(r.MIB) < 2 || [2]int32(r.MIB) != k.mib {
		return n, err
	}
	if err := k.rec.Decode(k.Port(), r.Old); err != nil {
		return n, err
	}
	for i, member := range strings.Fields(k.members) {
		if !setMember(reflect.ValueOf(k.rec).Elem(), member, i+1) {
			k.t.Fatalf("%T has no member %s", k.rec, member)
		}
	}
	return n, k.rec.Encode(k.Port(), r.Old)
}

func setMember(rec reflect.Value, member string, n int) bool {
	for field, value := range rec.Fields() {
		if field.Tag.Get("c") == member {
			value.Set(reflect.ValueOf(n).Convert(value.Type()))
			return true
		}
		if value.Kind() == reflect.Struct && setMember(value, member, n) {
			return true
		}
	}
	return false
}

func TestFieldsThatAreZeroInRecordings(t *testing.T) {
	const page, second = 4096, uint64(time.Second)
	kernel := recorded(t, "11.0_RC6-amd64")
	with := func(top, table int32, rec encodable, members string) *mibinfo.Client {
		return mibinfo.New(numbered{kernel, t, [2]int32{top, table}, rec, members})
	}
	counts := func(got ...uint64) {
		t.Helper()
		for i, n := range got {
			if n != uint64(i+1) {
				t.Errorf("field %d is member %d", i+1, n)
			}
		}
	}

	p := must(tables.Processes(with(abi.CTL_KERN, abi.KERN_PROC2, new(abi.KinfoProc2),
		"p_uid p_ruid p_svuid p_gid p_rgid p_svgid p__pgid p_sid p_uctime_sec p_tdev p_uru_maxrss")))(t)[0]
	counts(uint64(p.UID), uint64(p.RealUID), uint64(p.SavedUID), uint64(p.GID), uint64(p.RealGID), uint64(p.SavedGID),
		uint64(p.ProcessGroup), uint64(p.Session), uint64(p.ChildTime)/second, p.TTY, p.MaxResident/1024)

	d := must(tables.Disks(with(abi.CTL_HW, abi.HW_IOSTATS, new(abi.IoSysctl), "seek busy time_sec busysum_sec wait_sec waitsum_sec")))(t)[0]
	counts(d.Seeks, uint64(d.InProgress), uint64(d.BusyTime)/second, uint64(d.WeightedBusyTime)/second, uint64(d.WaitTime)/second, uint64(d.WeightedWaitTime)/second)

	m := must(tables.MemoryUsage(with(abi.CTL_VM, abi.VM_UVMEXP2, new(abi.UvmexpSysctl), "inactive wired swpages swpginuse nswget pgswapout")))(t)
	counts(m.Inactive/page, m.Wired/page, m.SwapTotal/page, m.SwapUsed/page, m.SwappedIn/page, m.SwappedOut/page)

	v := must(tables.VMTotals(with(abi.CTL_VM, abi.VM_METER, new(abi.Vmtotal), "t_dw t_vm t_avm t_rm t_arm")))(t)
	counts(uint64(v.Blocked), v.Virtual/page, v.ActiveVirtual/page, v.Real/page, v.ActiveReal/page)

	c := must(tables.ClockRates(with(abi.CTL_KERN, abi.KERN_CLOCKRATE, new(abi.Clockinfo), "hz stathz profhz")))(t)
	counts(uint64(c.Hz), uint64(c.StatHz), uint64(c.ProfHz))

	i := must(tables.Interfaces(with(abi.CTL_NET, abi.PF_ROUTE, new(abi.IfMsghdr),
		"ifi_baudrate ifi_ibytes ifi_obytes ifi_ipackets ifi_opackets ifi_ierrors ifi_oerrors ifi_imcasts ifi_omcasts ifi_iqdrops ifi_collisions")))(t)[0]
	counts(i.Speed, i.BytesIn, i.BytesOut, i.PacketsIn, i.PacketsOut, i.ErrorsIn, i.ErrorsOut, i.MulticastsIn, i.MulticastsOut, i.DropsIn, i.Collisions)

	// The three averages are an array, and so are the states of a CPU: user, nice, system, interrupt, idle.
	kernel.steps = nil
	for name, value := range map[string]string{
		"vm.loadavg":   "\x00\x08\x00\x00\x00\x10\x00\x00\x00\x18\x00\x00\x00\x00\x00\x00\x00\x08\x00\x00\x00\x00\x00\x00",
		"kern.cp_time": strings.Join([]string{"\x01", "\x02", "\x03", "\x04", "\x05", ""}, "\x00\x00\x00\x00\x00\x00\x00"),
	} {
		testkit.Check(t, kernel.Set(name, compat.Bytes([]byte(value))))
	}
	load, cpu := must(tables.LoadAverage(mibinfo.New(kernel)))(t), must(tables.TotalCPU(mibinfo.New(kernel)))(t)
	counts(uint64(load.One), uint64(load.Five), uint64(load.Fifteen))
	const tick = 10 * time.Millisecond
	counts(uint64(cpu.User/tick), uint64(cpu.Nice/tick), uint64(cpu.System/tick), uint64(cpu.Interrupt/tick), uint64(cpu.Idle/tick))
}
