package tables_test

import (
	"errors"
	"fmt"
	"os"
	"path/filepath"
	"runtime"
	"slices"
	"syscall"
	"testing"
	"time"
	"unsafe"

	"github.com/nbsysctl/nbsysctl/abi"
	"github.com/nbsysctl/nbsysctl/compat"
	"github.com/nbsysctl/nbsysctl/compat/snapshot"
	"github.com/nbsysctl/nbsysctl/internal/testkit"
	"github.com/nbsysctl/nbsysctl/mibinfo"
	"github.com/nbsysctl/nbsysctl/mibinfo/sensors"
	"github.com/nbsysctl/nbsysctl/mibinfo/tables"
)

// These tests do something whose size is known, and read it through the calls that are no sysctl.

func mounted(t *testing.T, path string) tables.FileSystem {
	t.Helper()
	return pick(t, must(tables.FileSystems(host))(t), func(f tables.FileSystem) bool { return f.Path == path })
}

// fileOnRoot writes a file on the root file system, and not on a tmpfs.
func fileOnRoot(t *testing.T, size int) string {
	file := must(os.CreateTemp("/", "tables"))(t)
	t.Cleanup(func() { os.Remove(file.Name()) })
	chunk := make([]byte, min(size, 1e6))
	for left := size; left > 0; left -= len(chunk) {
		must(file.Write(chunk[:min(left, len(chunk))]))(t)
	}
	testkit.Check(t, errors.Join(file.Sync(), file.Close()))
	return file.Name()
}

func TestHostSeesTheDiskFill(t *testing.T) {
	testkit.NeedGuestRoot(t)
	before := mounted(t, "/")
	name := fileOnRoot(t, 100e6)
	after := mounted(t, "/")
	t.Logf("%s on %s: used grew by %d bytes", after.Type, after.Source, after.Used()-before.Used())
	// The rest is the blocks that list the file's blocks.
	if grown := after.Used() - before.Used(); grown < 100e6 || grown > 100.5e6 || before.Available-after.Available != grown || after.Stale {
		t.Errorf("used grew by %d, and available fell by %d", grown, before.Available-after.Available)
	}
	equal(t, before.FreeInodes-after.FreeInodes, 1)
	equal(t, must(tables.FileSystemAt(host, name))(t), after)
	wantError(t, testkit.Failure(tables.FileSystemAt(host, name+".none")), abi.ENOENT)
}

func swapctl(t *testing.T, command uintptr, path string, priority uintptr) {
	result(t)(syscall.Syscall(abi.SYS_swapctl, command, uintptr(unsafe.Pointer(must(syscall.BytePtrFromString(path))(t))), priority))
}

func TestHostSeesASwapFile(t *testing.T) {
	testkit.NeedGuestRoot(t)
	before, name := must(tables.SwapDevices(host))(t), fileOnRoot(t, 8<<20)
	swapctl(t, abi.SWAP_ON, name, 7)
	equal(t, must(tables.SwapDevices(host))(t), append(before, tables.SwapDevice{Path: name, Size: 8 << 20, Priority: 7}))
	swapctl(t, abi.SWAP_OFF, name, 0)
	equal(t, must(tables.SwapDevices(host))(t), before)
}

func steerClock(t *testing.T, rec abi.Timex) {
	b := make([]byte, rec.Size(host.Port()))
	testkit.Check(t, rec.Encode(host.Port(), b))
	result(t)(syscall.Syscall(abi.SYS_ntp_adjtime, uintptr(unsafe.Pointer(&b[0])), 0, 0))
}

func TestHostSeesTheClockSteered(t *testing.T) {
	testkit.NeedGuestRoot(t)
	const modes = abi.MOD_FREQUENCY | abi.MOD_STATUS | abi.MOD_ESTERROR | abi.MOD_TIMECONST
	before := must(tables.ClockSync(host))(t)
	defer func() {
		steerClock(t, abi.Timex{Modes: abi.MOD_OFFSET})
		before.Raw.Modes = modes | abi.MOD_MICRO
		steerClock(t, before.Raw)
	}()
	steerClock(t, abi.Timex{Modes: modes, Freq: -25 << 15, Status: abi.STA_PLL | abi.STA_FREQHOLD, Esterror: 1234, Constant: 10})
	// The kernel pays an offset back by a small share each second.
	for _, offset := range []abi.Timex{{Modes: abi.MOD_MICRO, Offset: 2000}, {Modes: abi.MOD_NANO, Offset: 2e6}} {
		offset.Modes |= abi.MOD_OFFSET
		steerClock(t, offset)
		got := must(tables.ClockSync(host))(t)
		if got.Offset > 2*time.Millisecond || got.Offset < 1900*time.Microsecond {
			t.Errorf("the offset is %v", got.Offset)
		}
		equal(t, fmt.Sprint(got.Synchronized, got.FrequencyPPM, got.EstimatedError, got.TimeConstant), "true -12.5 1.234ms 10")
	}
	steerClock(t, abi.Timex{Modes: abi.MOD_STATUS, Status: abi.STA_PLL | abi.STA_UNSYNC})
	equal(t, must(tables.ClockSync(host))(t).Synchronized, false)
}

func TestHostSeesASensorSet(t *testing.T) {
	testkit.NeedGuestRoot(t)
	if _, err := host.Stat("hw.swsensor"); err != nil {
		t.Skip("the kernel lacks pseudo-device swsensor")
	}
	const valid, critical, invalid = 10, 12, 11
	for _, c := range []struct {
		value, state int64
		want         string
	}{{-1234, valid, "-1234 valid"}, {77, critical, "77 critical"}, {77, invalid, "0 invalid"}, {0, valid, "0 valid"}} {
		testkit.Check(t, errors.Join(host.Set("hw.swsensor.cur_value", c.value), host.Set("hw.swsensor.state", c.state)))
		s := pick(t, must(sensors.Read(host))(t), func(s sensors.Sensor) bool { return s.Device == "swsensor" })
		equal(t, fmt.Sprint(s.Value, " ", s.State), c.want)
	}
}

func TestHostSeesACPUGoOffline(t *testing.T) {
	testkit.NeedGuestRoot(t)
	count := len(must(tables.CPUs(host))(t))
	if count < 2 {
		t.Skip("it needs two CPUs: give nbvm --cpus 2")
	}
	device := must(os.OpenFile("/dev/cpuctl", os.O_RDWR, 0))(t)
	defer device.Close()
	for online, status := range []tables.CPUStatus{tables.CPUOffline, tables.CPUOnline} {
		b := make([]byte, new(abi.Cpustate).Size(host.Port()))
		testkit.Check(t, (&abi.Cpustate{Id: 1, Online: uint8(online), Intr: 1}).Encode(host.Port(), b))
		result(t)(syscall.Syscall(syscall.SYS_IOCTL, device.Fd(), abi.IOC_CPU_SETSTATE, uintptr(unsafe.Pointer(&b[0]))))
		want := make([]tables.CPUStatus, count)
		want[1] = status
		equal(t, each(must(tables.CPUs(host))(t), func(cpu tables.CPUTimes) tables.CPUStatus { return cpu.Status }), want)
	}
}

func TestHostCountsNoEndedThread(t *testing.T) {
	for range 1000 {
		go runtime.LockOSThread() // its thread ends with it
		time.Sleep(time.Millisecond)
		before, threads, after := must(tables.FindProcess(host, tables.Self))(t), must(tables.Threads(host, tables.Self))(t), must(tables.FindProcess(host, tables.Self))(t)
		equal(t, slices.ContainsFunc(threads, func(t tables.Thread) bool { return t.State == tables.Zombie }), false)
		if before.Threads == len(threads) && after.Threads == len(threads) && int(after.Raw.Nlwps) == len(threads)+1 {
			return
		}
	}
	t.Error("the count never was one below the kernel's")
}

func TestHostProcessesWithoutAPath(t *testing.T) {
	if _, err := tables.WorkingDir(host, tables.Self); errors.Is(err, tables.ErrNotInRelease) {
		t.Skip(err)
	}
	if os.Geteuid() == 0 {
		wantError(t, testkit.Failure(tables.Executable(host, 0)), tables.ErrNoPath)
	}
	dir := filepath.Join(t.TempDir(), "removed")
	testkit.Check(t, os.Mkdir(dir, 0o777))
	t.Chdir(dir)
	testkit.Check(t, os.Remove(dir))
	wantError(t, testkit.Failure(tables.WorkingDir(host, tables.Self)), tables.ErrNoPath)
}

// readSystem returns what the other calls say, without what moves by itself.
func readSystem(t *testing.T, c *mibinfo.Client) string {
	t.Helper()
	clock := must(tables.ClockSync(c))(t)
	logins, err := tables.Logins(c)
	return fmt.Sprint(
		each(must(tables.FileSystems(c))(t), func(f tables.FileSystem) string { return fmt.Sprint(f.Path, f.Source, f.Options(), f.Stale) }),
		must(tables.SwapDevices(c))(t), clock.Synchronized, clock.FrequencyPPM, logins, err,
		each(must(sensors.Read(c))(t), func(s sensors.Sensor) string { return s.Device + s.Name }),
		must(c.Ask(abi.Question{Call: abi.CallCpuctl}))(t), must(tables.HardwareInfo(c))(t))
}

func TestHostTellsAnOrdinaryUserAndASnapshotTheSame(t *testing.T) {
	testkit.NeedGuestRoot(t)
	want := readSystem(t, host)
	testkit.Check(t, syscall.Seteuid(1000))
	defer func() { testkit.Check(t, syscall.Seteuid(0)) }()
	equal(t, readSystem(t, host), want)
	img, _, err := snapshot.Capture(host, snapshot.CaptureOptions{Secrets: true})
	testkit.Check(t, err)
	equal(t, readSystem(t, mibinfo.New(must(compat.Restore(img, compat.Options{}))(t))), want)
}

func TestHostAgreesWithDfAndItsLike(t *testing.T) {
	testkit.NeedGuestRoot(t)
	if *toolRoot != "/" {
		t.Skip("needs NetBSD's own programs: give nbvm --sets base,etc, and the test -tools /")
	}
	name := fileOnRoot(t, 8<<20)
	swapctl(t, abi.SWAP_ON, name, 3)
	defer swapctl(t, abi.SWAP_OFF, name, 0)
	var output string
	for _, command := range []string{"who", "swapctl -lk", "envstat", "ntptime", "df -ik"} { // who writes to an empty utmpx
		output += runTool(t, command)
	}
	wantPrinted(t, output, asToolsPrint(t, host))
}
