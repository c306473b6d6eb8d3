package snapshot_test

import (
	"errors"
	"slices"
	"strings"
	"testing"

	"github.com/nbsysctl/nbsysctl/abi"
	"github.com/nbsysctl/nbsysctl/compat"
	"github.com/nbsysctl/nbsysctl/compat/compattest"
	"github.com/nbsysctl/nbsysctl/compat/stock"
	"github.com/nbsysctl/nbsysctl/internal/testkit"
	"github.com/nbsysctl/nbsysctl/mibinfo"
	"github.com/nbsysctl/nbsysctl/mibinfo/tables"
)

const withGaps = `{"name":"a.int","type":"int","flags":["readwrite"],"vaule":4}
{"name":"a.text","type":"string"}
{"name":"a.struct","type":"struct","size":16777216}
{"name":"a.key","type":"quad","flags":["private"]}
{"name":"a.told","type":"bool","left_out":[{"why":"the sensor was off"}]}
{"name":"a.unlisted","type":"node","left_out":[{"why":"nobody asked"}]}
{"name":"kern.securelevel","type":"int","flags":["readwrite"],"handler":true}
{"name":"kern.consdev","type":"struct","size":8,"handler":true}
{"name":"kern.timecounter.hardware","type":"string","size":64,"flags":["readwrite"],"handler":true}
{"name":"proc.curproc.corename","type":"string","size":64,"flags":["readwrite"],"handler":true}
`

func wantLeftOut(t *testing.T, what string, err error, why string) {
	t.Helper()
	if _, isErrno := errors.AsType[abi.Errno](err); isErrno || !errors.Is(err, mibinfo.ErrLeftOut) || !strings.Contains(err.Error(), why) {
		t.Errorf("%s: %v; want it left out, since %s", what, err, why)
	}
}

func TestAValueThatWasNeverHeldIsAnError(t *testing.T) {
	k := read(t, withGaps)
	clone, err := k.Clone(compat.Options{})
	testkit.Check(t, err)
	byCalls, _ := captured(t, k.As(compat.Caller{}), true)
	for _, k := range []*compat.Kernel{k, clone, read(t, written(t, k.Image())), byCalls} {
		c := mibinfo.New(k)
		for name, why := range map[string]string{
			"a.int": `"vaule" a slip`, "a.text": "not read", "a.struct": "not read", "a.key": "secret", "a.told": "the sensor was off",
			"kern.securelevel": "not read", "kern.consdev": "not read", "proc.curproc.corename": "not read",
		} {
			wantLeftOut(t, name, testkit.Failure(c.Bytes(name)), why)
			wantLeftOut(t, name, testkit.Failure(c.Read(name, make([]byte, 8))), why)
			mib, _ := c.NameToMIB(name)
			wantLeftOut(t, name, testkit.Failure(c.ReadMIB(mib)), why)
		}
		wantLeftOut(t, "Int", testkit.Failure(c.Int("a.int")), "vaule")
		wantLeftOut(t, "Uint", testkit.Failure(c.Uint("a.key")), "secret")
		wantLeftOut(t, "Bool", testkit.Failure(c.Bool("a.told")), "sensor")
		wantLeftOut(t, "String", testkit.Failure(c.String("a.text")), "not read")
		wantLeftOut(t, "a string's size", testkit.Failure(c.Read("a.text", nil)), "not read")
		if size, err := c.Read("a.int", nil); size != 4 || err != nil {
			t.Errorf("the size of an int is %d: %v", size, err)
		}
	}
	wantLeftOut(t, "Children", testkit.Failure(mibinfo.New(k).Children("a.unlisted")), "nobody asked")
	testkit.WantErr(t, "a user", testkit.Failure(mibinfo.New(k.As(compat.Caller{UID: 1})).Uint("a.key")), abi.EPERM)
}

func TestAWriteFillsAGap(t *testing.T) {
	k := read(t, withGaps)
	c := mibinfo.New(k)
	_, err := c.SysctlByName("a.int", abi.Request{Old: make([]byte, 4), New: []byte{1, 0, 0, 0}})
	wantLeftOut(t, "a write that asks for the old value", err, "vaule")
	wantLeftOut(t, "after that", testkit.Failure(c.Int("a.int")), "vaule")
	testkit.WantErr(t, "what is not known is not unchanged", c.SetString("kern.timecounter.hardware", ""), abi.EINVAL)

	testkit.Check(t, errors.Join(c.Set("a.int", 0), c.Set("kern.securelevel", 0), c.SetString("proc.curproc.corename", "core")))
	c = mibinfo.New(read(t, written(t, k.Image())))
	testkit.Check(t, errors.Join(testkit.Failure(c.Int("a.int")), testkit.Failure(c.Int("kern.securelevel")), testkit.Failure(c.String("proc.curproc.corename"))))
}

func TestRowsThatWereLeftOutAreAnError(t *testing.T) {
	plain, _ := captured(t, laterMachine(t, abi.AMD64).As(compat.Caller{}), false)
	c := mibinfo.New(plain)
	for what, err := range map[string]error{
		"Args": testkit.Failure(tables.Args(c, 42)), "Environ": testkit.Failure(tables.Environ(c, 42)),
		"WorkingDir": testkit.Failure(tables.WorkingDir(c, 42)), "MemoryMap": testkit.Failure(tables.MemoryMap(c, 42)),
		"MessageBuffer": testkit.Failure(tables.MessageBuffer(c)), "argc": testkit.Failure(c.Bytes("kern.proc_args", 42, abi.KERN_PROC_NARGV)),
	} {
		wantLeftOut(t, what, err, "--secrets")
	}
	testkit.WantErr(t, "a process that is not there", testkit.Failure(tables.Args(c, 999)), tables.ErrProcessGone)

	// A recorded tree has no rows at all.
	c = mibinfo.New(read(t, testkit.Recording(t, "11.0_RC6-amd64/tree.jsonl")))
	for what, err := range map[string]error{
		"Processes": testkit.Failure(tables.Processes(c)), "Threads": testkit.Failure(tables.Threads(c, 1)),
		"Args": testkit.Failure(tables.Args(c, 1)), "Executable": testkit.Failure(tables.Executable(c, 1)),
		"AllFiles": testkit.Failure(tables.AllFiles(c)), "Sockets": testkit.Failure(tables.Sockets(c)),
		"Disks": testkit.Failure(tables.Disks(c)), "Interfaces": testkit.Failure(tables.Interfaces(c)),
		"Routes": testkit.Failure(tables.Routes(c)), "Neighbors": testkit.Failure(tables.Neighbors(c)),
		"EventCounters": testkit.Failure(tables.EventCounters(c)), "Pools": testkit.Failure(tables.Pools(c)),
		"Buffers": testkit.Failure(tables.Buffers(c)), "MemoryMap": testkit.Failure(tables.MemoryMap(c, 1)),
		"kern.ipc.sysvipc_info": testkit.Failure(c.Bytes("kern.ipc.sysvipc_info", abi.KERN_SYSVIPC_SHM_INFO)),
		"kern.proc":             testkit.Failure(c.Bytes("kern.proc", abi.KERN_PROC_ALL, 0)),
	} {
		if wantLeftOut(t, what, err, ""); errors.Is(err, tables.ErrNotInRelease) {
			t.Errorf("%s: %v", what, err)
		}
	}
}

// refusing is a kernel that does not tell some things of process 42.
type refusing struct{ abi.Kernel }

func (k refusing) Sysctl(r abi.Request) (int, error) {
	for _, mib := range [][]int32{
		{abi.CTL_KERN, abi.KERN_PROC_ARGS, 42, abi.KERN_PROC_ENV}, {abi.CTL_KERN, abi.KERN_LWP, 42}, {abi.CTL_PROC, 42, abi.PROC_PID_CORENAME},
	} {
		if len(r.MIB) >= len(mib) && slices.Equal(r.MIB[:len(mib)], mib) {
			return r.Capacity(), abi.EPERM
		}
	}
	return k.Kernel.Sysctl(r)
}

func TestWhatOneProcessDidNotTellIsAnError(t *testing.T) {
	k, _ := captured(t, refusing{laterMachine(t, abi.AMD64)}, true)
	c := mibinfo.New(k)
	wantLeftOut(t, "Environ", testkit.Failure(tables.Environ(c, 42)), "not permitted")
	wantLeftOut(t, "Threads", testkit.Failure(tables.Threads(c, 42)), "not permitted")
	wantLeftOut(t, "all threads", testkit.Failure(c.Bytes("kern.lwp", -1, 128, 100)), "not permitted")
	wantLeftOut(t, "corename", testkit.Failure(c.String("proc.42.corename")), "not permitted")
	testkit.Check(t, errors.Join(testkit.Failure(tables.Args(c, 42)), testkit.Failure(tables.Threads(c, 1)), testkit.Failure(c.String("proc.1.corename"))))

	// A new process with that pid lacks nothing.
	compattest.New(t, k).AddProcesses(compattest.Process{Process: tables.Process{PID: 42}})
	testkit.Check(t, errors.Join(testkit.Failure(tables.Environ(c, 42)), testkit.Failure(c.String("proc.42.corename"))))
}

func TestRootIsNotRefusedWhatAUsersCaptureWas(t *testing.T) {
	k, _ := captured(t, stock.New(stock.Options{}).As(compat.Caller{UID: 1000}), true)
	root, user := mibinfo.New(k), mibinfo.New(k.As(compat.Caller{UID: 1000}))
	wantLeftOut(t, "a PRIVATE leaf", testkit.Failure(root.String("machdep.dmi.system-uuid")), "not permitted")
	wantLeftOut(t, "a table", testkit.Failure(root.Bytes("net.bpf.peers", 64, 1)), "not permitted")
	testkit.WantErr(t, "a PRIVATE leaf", testkit.Failure(user.String("machdep.dmi.system-uuid")), abi.EPERM)
	testkit.WantErr(t, "a table", testkit.Failure(user.Bytes("net.bpf.peers", 64, 1)), abi.EPERM)
}

func TestAProcessWithoutArgumentsStaysSo(t *testing.T) {
	m := compattest.Boot(t, stock.Options{})
	m.SetProcesses(compattest.Process{Process: tables.Process{PID: 42}})
	if args, err := tables.Args(mibinfo.New(read(t, written(t, m.Kernel.Image()))), 42); args != nil || err != nil {
		t.Errorf("%q, %v", args, err)
	}
}
