package compat_test

import (
	"errors"
	"slices"
	"strings"
	"sync"
	"testing"

	"github.com/nbsysctl/nbsysctl/abi"
	"github.com/nbsysctl/nbsysctl/compat"
	"github.com/nbsysctl/nbsysctl/compat/stock"
	"github.com/nbsysctl/nbsysctl/internal/testkit"
	"github.com/nbsysctl/nbsysctl/mibinfo"
)

func TestHandlerSeesTheWholeCall(t *testing.T) {
	k := boot(t, compat.Options{})
	var seen compat.Call
	n := createv(t, k, compat.Spec{Name: "table", Handler: func(c *compat.Call) error {
		seen = *c
		c.Reply([]byte("abcdef"))
		return nil
	}})
	mib, buf := append(n.MIB(), 7, -2), make([]byte, 4)
	got, err := k.As(compat.Caller{UID: 5}).Sysctl(abi.Request{MIB: mib, Old: buf})
	if got != 6 || err != abi.ENOMEM || string(buf) != "abcd" {
		t.Errorf("got %d, %v, %q", got, err, buf)
	}
	if seen.Node != n || !slices.Equal(seen.Args, []int32{7, -2}) || !slices.Equal(seen.MIB, mib) || seen.Caller.UID != 5 || seen.Kernel() != k {
		t.Errorf("the handler saw %+v", seen)
	}
}

func TestServeKeepsTheValueInTheHandler(t *testing.T) {
	k := boot(t, compat.Options{})
	value := compat.String("first")
	createv(t, k, compat.Spec{Name: "text", Type: abi.CTLTYPE_STRING, Size: 8, Flags: rw, Handler: func(c *compat.Call) error {
		written, err := c.Serve(value)
		if written.Type() != 0 {
			value = compat.String(strings.ToUpper(written.Text()))
		}
		return err
	}})
	c := mibinfo.New(k)
	testkit.WantErr(t, "write", c.SetString("text", "second"), nil)
	testkit.WantErr(t, "too long", c.SetString("text", "12345678"), abi.EINVAL)
	testkit.WantErr(t, "as a user", mibinfo.New(k.As(compat.Caller{UID: 1})).SetString("text", "x"), abi.EPERM)
	if got, err := c.String("text"); got != "SECOND" {
		t.Errorf("got %q, %v", got, err)
	}
}

// Each writer may only add one to what it saw, so a lost check would show.
func TestValidateCommitsWhatItChecked(t *testing.T) {
	k := boot(t, compat.Options{})
	createv(t, k, compat.Spec{Name: "counter", Flags: rw, Value: compat.Int(0), Handler: func(c *compat.Call) error {
		return c.Validate(func(current, written compat.Value) error {
			if written.Int() != current.Int()+1 {
				return abi.EAGAIN
			}
			return nil
		})
	}})
	c := mibinfo.New(k)
	var writers sync.WaitGroup
	for range 8 {
		writers.Go(func() {
			for done := 0; done < 200; {
				if n, _ := c.Int("counter"); c.Set("counter", n+1) == nil {
					done++
				}
			}
		})
	}
	writers.Wait()
	wantInt(t, k, "counter", 8*200)
}

func TestBuildingBlocksMakeAnOrdinaryParent(t *testing.T) {
	k := boot(t, compat.Options{})
	var operations []int32
	createv(t, k, compat.Spec{Name: "watched", Flags: rw, Handler: func(c *compat.Call) error {
		if len(c.Args) != 1 {
			return c.Lookup()
		}
		operations = append(operations, c.Args[0])
		switch c.Args[0] {
		case abi.CTL_CREATE:
			return c.Create()
		case abi.CTL_DESTROY:
			return c.Destroy()
		case abi.CTL_DESCRIBE:
			return c.Describe()
		}
		return c.Query()
	}})
	c := mibinfo.New(k)
	testkit.WantErr(t, "create", testkit.Failure(c.Create("watched.x", mibinfo.Spec{Type: abi.CTLTYPE_INT, Int: 3})), nil)
	wantInt(t, k, "watched.x", 3)
	testkit.WantErr(t, "describe", c.SetDescription("watched.x", "three"), nil)
	testkit.WantErr(t, "destroy", c.Destroy("watched.x"), nil)
	testkit.WantErr(t, "read of the parent", testkit.Failure(c.Bytes("watched")), abi.EINVAL)
	slices.Sort(operations)
	if got := slices.Compact(operations); !slices.Equal(got, []int32{abi.CTL_DESCRIBE, abi.CTL_DESTROY, abi.CTL_CREATE, abi.CTL_QUERY}) {
		t.Errorf("the handler saw %v", got)
	}
}

func TestHandlerMayCallBack(t *testing.T) {
	k := boot(t, compat.Options{})
	c := mibinfo.New(k)
	createv(t, k, compat.Spec{Name: "trigger", Flags: rw, Value: compat.Int(0), Handler: func(call *compat.Call) error {
		_, err := c.Create("made", mibinfo.Spec{Type: abi.CTLTYPE_INT, Int: 9})
		return errors.Join(err, call.Lookup())
	}})
	testkit.WantErr(t, "a write that creates", c.Set("trigger", 1), nil)
	wantInt(t, k, "made", 9)

	suicide := createv(t, k, compat.Spec{Name: "suicide", Value: compat.Int(0), Handler: func(call *compat.Call) error {
		return errors.Join(k.Destroyv(call.Node), call.Lookup())
	}})
	testkit.WantErr(t, "a handler that destroys its node", testkit.Failure(k.Sysctl(abi.Request{MIB: suicide.MIB()})), abi.ENOENT)

	endless := createv(t, k, compat.Spec{Name: "endless", Handler: func(call *compat.Call) error { return testkit.Failure(k.Sysctl(call.Request)) }})
	testkit.WantErr(t, "endless recursion", testkit.Failure(k.Sysctl(abi.Request{MIB: endless.MIB()})), abi.ELOOP)
}

func TestPanicLeavesTheKernelWorking(t *testing.T) {
	k := boot(t, compat.Options{})
	createv(t, k, compat.Spec{Name: "x", Flags: rw, Value: compat.Int(1), Handler: func(c *compat.Call) error {
		return c.Validate(func(_, _ compat.Value) error { panic("in the check") })
	}})
	func() {
		defer func() {
			if got := recover(); got != "in the check" {
				t.Errorf("recovered %v", got)
			}
		}()
		_ = mibinfo.New(k).Set("x", 2)
	}()
	wantInt(t, k, "x", 1)
	createv(t, k, compat.Spec{Name: "y"})
}

func TestMmapReachesAHandlerWithTheFlag(t *testing.T) {
	k := boot(t, compat.Options{})
	handler := func(c *compat.Call) error {
		if !slices.Equal(c.Args, []int32{abi.CTL_MMAP}) || c.Node.Name() != "mapped" {
			return abi.EINVAL
		}
		return abi.EXDEV
	}
	createv(t, k, compat.Spec{Path: []int32{50}, Name: "mapped", Flags: abi.CTLFLAG_MMAP, Handler: handler})
	createv(t, k, compat.Spec{Path: []int32{51}, Name: "plain", Handler: handler})
	mmap := func(caller compat.Caller, num int32) error {
		return testkit.Failure(k.As(caller).Sysctl(abi.Request{MIB: []int32{abi.CTL_MMAP}, New: record(t, abi.AMD64, abi.Node{Num: num})}))
	}
	testkit.WantErr(t, "with the flag", mmap(compat.Caller{}, 50), abi.EXDEV)
	testkit.WantErr(t, "without it", mmap(compat.Caller{}, 51), abi.EOPNOTSUPP)
	testkit.WantErr(t, "missing", mmap(compat.Caller{}, 52), abi.ENOENT)
	testkit.WantErr(t, "in the kernel", mmap(compat.Caller{InKernel: true}, 50), abi.EPERM)
}

func TestConsole(t *testing.T) {
	var console strings.Builder
	k := boot(t, compat.Options{Console: &console})
	createv(t, k, compat.Spec{Path: []int32{abi.CTL_HW, 99}, Name: "todo", Value: compat.Int(4), Handler: compat.NeedFunc})
	_, _ = k.Sysctl(abi.Request{MIB: []int32{abi.CTL_HW, 99}})
	_, _ = k.Createv(compat.Spec{Path: []int32{77, 1}, Name: "orphan"})
	if want := "sysctl: hw.todo needs a handler\nsysctl: createv orphan: No such file or directory\n"; console.String() != want {
		t.Errorf("console: %q, want %q", console.String(), want)
	}
}

func TestReadByMIBDoesNotAllocate(t *testing.T) {
	k := stock.New(stock.Options{})
	user := k.As(compat.Caller{UID: 1000})
	for _, name := range []string{"hw.pagesize", "kern.maxfiles", "kern.maxproc", "kern.securelevel", "kern.ostype", "net.inet.tcp.sack.enable"} {
		n, err := k.Find(name)
		testkit.Check(t, err)
		r := abi.Request{MIB: n.MIB(), Old: make([]byte, 16)}
		if allocs := testing.AllocsPerRun(100, func() { _, err = user.Sysctl(r) }); allocs != 0 || err != nil {
			t.Errorf("%s: %v allocations, %v", name, allocs, err)
		}
	}
}
