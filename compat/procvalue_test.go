package compat_test

import (
	"testing"

	"github.com/nbsysctl/nbsysctl/abi"
	"github.com/nbsysctl/nbsysctl/compat"
	"github.com/nbsysctl/nbsysctl/compat/stock"
	"github.com/nbsysctl/nbsysctl/internal/testkit"
	"github.com/nbsysctl/nbsysctl/mibinfo"
)

const coreLimit = ".rlimit.coredumpsize."

func TestEachProcessHasItsOwnValues(t *testing.T) {
	k := stock.New(stock.Options{Release: "7.99.10"})
	const unlimited = abi.RLIM_INFINITY
	testkit.WantErr(t, "default", mibinfo.New(k).Set("proc.curproc"+coreLimit+"soft", 10), nil)
	testkit.WantErr(t, "sshd", mibinfo.New(k.As(compat.Caller{PID: 388})).Set("proc.curproc"+coreLimit+"soft", 20), nil)
	testkit.WantErr(t, "init", mibinfo.New(k).Set("proc.1"+coreLimit+"soft", 30), nil)
	restored, err := compat.Restore(k.Image(), compat.Options{})
	testkit.WantErr(t, "restore", err, nil)
	for _, k := range []*compat.Kernel{k, restored} {
		for who, want := range map[string]int64{"curproc": 10, "502": 10, "388": 20, "1": 30, "214": unlimited} {
			wantInt(t, k, "proc."+who+coreLimit+"soft", want)
		}
		wantInt(t, k.As(compat.Caller{PID: 1}), "proc.curproc"+coreLimit+"soft", 30)
		wantInt(t, k.As(compat.Caller{PID: 9999}), "proc.curproc"+coreLimit+"soft", 10)
	}
	testkit.WantErr(t, "set", k.Set("proc.curproc"+coreLimit+"soft", compat.Quad(40)), nil)
	wantInt(t, k, "proc.388"+coreLimit+"soft", 40)
	testkit.WantErr(t, "missing", testkit.Failure(mibinfo.New(k).Int("proc.7"+coreLimit+"soft")), abi.ESRCH)
}

func TestProcessValuesAreChecked(t *testing.T) {
	k := stock.New(stock.Options{Release: "7.99.10"})
	root, httpd := mibinfo.New(k), mibinfo.New(k.As(compat.Caller{UID: 24}))
	for _, step := range []struct {
		what      string
		got, want error
	}{
		{"own soft", httpd.Set("proc.451"+coreLimit+"soft", 100), nil},
		{"own hard", httpd.Set("proc.451"+coreLimit+"hard", 200), nil},
		{"soft above hard", httpd.Set("proc.451"+coreLimit+"soft", 201), abi.EINVAL},
		{"hard below soft", root.Set("proc.451"+coreLimit+"hard", 99), abi.EINVAL},
		{"a user raises", httpd.Set("proc.451"+coreLimit+"hard", 300), abi.EPERM},
		{"root raises", root.Set("proc.451"+coreLimit+"hard", 300), nil},
		{"another's limit", httpd.Set("proc.1"+coreLimit+"soft", 0), abi.EPERM},
		{"another's flag", httpd.Set("proc.1.stopfork", 1), abi.EPERM},
		{"another's name", testkit.Failure(httpd.String("proc.1.corename")), abi.EPERM},
		{"own name", httpd.SetString("proc.curproc.corename", "/tmp/core"), nil},
		{"a bad name", root.SetString("proc.1.corename", "hardcore"), abi.EINVAL},
	} {
		testkit.WantErr(t, step.what, step.got, step.want)
	}
	wantInt(t, k, "proc.451"+coreLimit+"soft", 100)
}

func TestCurprocOutlivesAnEmptyTable(t *testing.T) {
	k := stock.New(stock.Options{})
	testkit.WantErr(t, "set", k.SetTables(map[string][]compat.Row{"kern.proc2": nil}), nil)
	testkit.WantErr(t, "write", mibinfo.New(k).Set("proc.curproc"+coreLimit+"soft", 1), nil)
	wantInt(t, k, "proc.curproc"+coreLimit+"soft", 1)
	testkit.WantErr(t, "init", testkit.Failure(mibinfo.New(k).Int("proc.1.stopexec")), abi.ESRCH)
}
