package serve_test

import (
	"errors"
	"slices"
	"testing"

	"github.com/nbsysctl/nbsysctl/abi"
	"github.com/nbsysctl/nbsysctl/compat/compattest"
	"github.com/nbsysctl/nbsysctl/compat/stock"
	"github.com/nbsysctl/nbsysctl/internal/record"
	"github.com/nbsysctl/nbsysctl/internal/rows"
	"github.com/nbsysctl/nbsysctl/internal/scalar"
	"github.com/nbsysctl/nbsysctl/internal/special"
	"github.com/nbsysctl/nbsysctl/internal/testkit"
	"github.com/nbsysctl/nbsysctl/mibinfo"
	"github.com/nbsysctl/nbsysctl/mibinfo/tables"
)

// onBoth runs a test on the emulator, and under nbvm on the real kernel too.
func onBoth(t *testing.T, test func(t *testing.T, c *mibinfo.Client)) {
	t.Run("emulator", func(t *testing.T) {
		m := compattest.Boot(t, stock.Options{})
		m.SetEventCounters(tables.EventCounter{Name: "idle"}, tables.EventCounter{Name: "busy", Count: 1}) // a stock machine has none at zero
		test(t, mibinfo.New(m))
	})
	t.Run("kernel", func(t *testing.T) {
		testkit.NeedGuestRoot(t)
		if revision, _ := mibinfo.Int("kern.osrevision"); revision < 900000000 {
			t.Skip("its answers are those of NetBSD 9 and later")
		}
		test(t, mibinfo.Default())
	})
}

// ask makes one request to a table. A room below 0 makes it a probe.
func ask(t *testing.T, c *mibinfo.Client, name string, room int, value []byte, args ...int32) (reply []byte, n int, err error) {
	t.Helper()
	mib, err := c.NameToMIB(name)
	if errors.Is(err, abi.ENOENT) {
		t.Skipf("this kernel has no %s", name)
	}
	testkit.Check(t, err)
	r := abi.Request{MIB: append(mib, args...), New: value}
	if room >= 0 {
		r.Old = make([]byte, room)
	}
	n, err = c.Sysctl(r)
	return r.Old[:min(n, len(r.Old))], n, err
}

const probe, roomy = -1, 1 << 20

func TestHostAndEmulatorTakeTheSameArguments(t *testing.T) {
	const buffers, byPID, byFile, anyCount = abi.KERN_BUF_ALL, abi.KERN_FILE_BYPID, abi.KERN_FILE_BYFILE, abi.KERN_EVCNT_COUNT_ANY
	onBoth(t, func(t *testing.T, c *mibinfo.Client) {
		for name, requests := range map[string]struct{ taken, invalid [][]int32 }{
			"kern.buf": {
				[][]int32{{buffers, buffers, 104, 1}, {buffers, buffers, 104, 0}},
				[][]int32{{buffers + 1, buffers, 104, 1}, {buffers, buffers + 1, 104, 1}, {buffers, buffers, 0, 1}, {buffers, buffers, 104, -1}},
			},
			"net.bpf.peers": {[][]int32{{1, 0}}, [][]int32{{0, 1}, {1, -1}}},
			"kern.evcnt": {
				[][]int32{{abi.EVCNT_TYPE_ANY, abi.KERN_EVCNT_COUNT_NONZERO}, {abi.EVCNT_TYPE_TRAP, anyCount}},
				[][]int32{{abi.EVCNT_TYPE_ANY - 1, anyCount}, {abi.EVCNT_TYPE_TRAP + 1, anyCount}, {abi.EVCNT_TYPE_ANY, 2}},
			},
			"kern.file2": {
				[][]int32{{byPID, -1, 1, 0}, {byFile, 0, 1, 1}},
				[][]int32{{byPID, -1, 0, 1}, {byPID, -1, 1, -1}, {byPID, -2, 1, 1}, {byFile, 1, 1, 1}, {byFile, -1, 1, 1}, {byPID + 1, 0, 1, 1}, {byPID + 1, 1, 1, 1}},
			},
			"kern.proc2":           {[][]int32{{abi.KERN_PROC_RGID, 0, 8, 1}}, [][]int32{{abi.KERN_PROC_ALL - 1, 0, 8, 1}, {abi.KERN_PROC_RGID + 1, 0, 8, 1}}},
			"vm.proc":              {[][]int32{{abi.VM_PROC_MAP, -1, 1}}, [][]int32{{abi.VM_PROC_MAP + 1, -1, 1128}, {abi.VM_PROC_MAP, -1, 0}}},
			"net.inet.tcp.pcblist": {taken: [][]int32{{abi.PCB_ALL, 0, 1, 1}}}, // only a read needs the record's size
			"net.rtable.rtable": {
				[][]int32{{abi.AF_MAX, abi.NET_RT_DUMP, 0}, {abi.AF_MAX + 1, abi.NET_RT_IFLIST, 0}},
				[][]int32{{abi.AF_MAX + 1, abi.NET_RT_DUMP, 0}, {abi.AF_MAX + 1, abi.NET_RT_FLAGS, abi.RTF_UP}},
			},
		} {
			for want, list := range map[error][][]int32{nil: requests.taken, abi.EINVAL: requests.invalid} {
				for _, args := range list {
					if _, _, err := ask(t, c, name, probe, nil, args...); err != want {
						t.Errorf("a probe of %s %v: %v, want %v", name, args, err, want)
					}
				}
			}
		}
	})
}

func TestHostAndEmulatorRefuseAWriteToATable(t *testing.T) {
	onBoth(t, func(t *testing.T, c *mibinfo.Client) {
		for _, test := range []struct {
			name string
			args []int32
			want error
		}{
			{"kern.proc_args", []int32{1, abi.KERN_PROC_ARGV}, abi.EINVAL},
			{"kern.lwp", []int32{1, 8, 1}, abi.EINVAL},
			{"kern.cp_time", nil, abi.EPERM},
		} {
			if _, _, err := ask(t, c, test.name, probe, make([]byte, 40), test.args...); err != test.want {
				t.Errorf("%s: %v, want %v", test.name, err, test.want)
			}
		}
	})
}

func TestHostAndEmulatorLeaveOutCountersAtZero(t *testing.T) {
	onBoth(t, func(t *testing.T, c *mibinfo.Client) {
		for filter, want := range map[int32]bool{abi.KERN_EVCNT_COUNT_ANY: true, abi.KERN_EVCNT_COUNT_NONZERO: false} {
			reply, _, err := ask(t, c, "kern.evcnt", roomy, nil, abi.EVCNT_TYPE_ANY, filter)
			list, _ := rows.Split(c.Port(), special.Events, reply)
			hasZero := slices.ContainsFunc(list, func(row rows.Row) bool { return record.Decode[abi.EvcntSysctl](c.Port(), row.Data).Count == 0 })
			if err != nil || len(list) == 0 || hasZero != want {
				t.Errorf("filter %d: %d rows, with one at zero: %t, %v", filter, len(list), hasZero, err)
			}
		}
	})
}

func TestHostAndEmulatorFindAHashTableByName(t *testing.T) {
	onBoth(t, func(t *testing.T, c *mibinfo.Client) {
		reply, _, err := ask(t, c, "kern.hashstat", roomy, []byte("uihash\x00"), abi.CTL_QUERY)
		if rec := record.Decode[abi.HashstatSysctl](c.Port(), reply); err != nil || len(reply) != rec.Size(c.Port()) || scalar.Text(rec.Name[:]) != "uihash" {
			t.Errorf("%d bytes, for %q: %v", len(reply), rec.Name, err)
		}
		for _, test := range []struct {
			value []byte
			want  error
		}{{nil, abi.EINVAL}, {[]byte("none\x00"), abi.ENOENT}} {
			if _, _, err := ask(t, c, "kern.hashstat", roomy, test.value, abi.CTL_QUERY); err != test.want {
				t.Errorf("the name %q: %v, want %v", test.value, err, test.want)
			}
		}
	})
}

func TestHostAndEmulatorFillAShortBufferWithWholeIPCSlots(t *testing.T) {
	onBoth(t, func(t *testing.T, c *mibinfo.Client) {
		layout := special.IPCLayouts[abi.KERN_SYSVIPC_SEM_INFO]
		start, slot := layout.FirstSlot(c.Port()), layout.Slot.Size(c.Port())
		for room, want := range map[int]int{start - 1: 0, start + 1: start, start + 2*slot + 1: start + 2*slot} {
			if _, n, err := ask(t, c, "kern.ipc.sysvipc_info", room, nil, abi.KERN_SYSVIPC_SEM_INFO); n != want || err != abi.ENOMEM {
				t.Errorf("room for %d bytes: %d, %v; want %d", room, n, err, want)
			}
		}
	})
}

func TestHostAndEmulatorTakeABufferOfTheProbedSize(t *testing.T) {
	onBoth(t, func(t *testing.T, c *mibinfo.Client) {
		for _, name := range []string{"vfs.namecache_stats", "kern.intr.list"} {
			_, size, _ := ask(t, c, name, probe, nil)
			if _, n, err := ask(t, c, name, size, nil); n != size || n == 0 || err != nil {
				t.Errorf("%s: %d of %d bytes, %v", name, n, size, err)
			}
		}
	})
}

func TestHostAndEmulatorReadPidZeroAsEveryProcess(t *testing.T) {
	onBoth(t, func(t *testing.T, c *mibinfo.Client) {
		_, all, _ := ask(t, c, "kern.file2", probe, nil, abi.KERN_FILE_BYPID, -1, 1, 1)
		_, zero, _ := ask(t, c, "kern.file2", probe, nil, abi.KERN_FILE_BYPID, 0, 1, 1)
		if all <= abi.KERN_FILESLOP || zero != all {
			t.Errorf("pid -1 has %d files with the slack, and pid 0 has %d", all, zero)
		}
	})
}

func TestHostAndEmulatorIgnoreTheArgumentOfAllProcesses(t *testing.T) {
	onBoth(t, func(t *testing.T, c *mibinfo.Client) {
		if _, n, err := ask(t, c, "kern.proc2", roomy, nil, abi.KERN_PROC_ALL, 12345, 8, 9999); n < 2*8 || err != nil {
			t.Errorf("%d processes, %v", n/8, err)
		}
	})
}

func TestHostAndEmulatorAddElementsToAProbeOfBuffers(t *testing.T) {
	onBoth(t, func(t *testing.T, c *mibinfo.Client) {
		if revision, _ := c.Int("kern.osrevision"); revision < 1100000000 {
			t.Skip("an earlier release adds a fixed number of bytes")
		}
		const element = 1 << 10
		_, n, err := ask(t, c, "kern.buf", probe, nil, abi.KERN_BUF_ALL, abi.KERN_BUF_ALL, element, 1)
		if n%element != 0 || n < abi.KERN_BUFSLOP*element || err != nil {
			t.Errorf("%d bytes, %v", n, err)
		}
	})
}
