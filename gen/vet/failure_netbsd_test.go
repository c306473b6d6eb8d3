package vet

import (
	"io"
	"os"
	"os/exec"
	"runtime"
	"testing"
	"unsafe"

	"golang.org/x/sys/unix"

	"github.com/nbsysctl/nbsysctl/gen"
)

// These tests show on a real kernel that findings in x/sys are failures.

// cValue returns C's value of a constant, and skips if x/sys has been mended.
func cValue(t *testing.T, name string, inGo uint64) uint64 {
	ports, err := ParsePorts([]string{runtime.GOARCH})
	check(t, err)
	a, err := gen.Whole(ports[0])
	check(t, err)
	inC := newHeaders(a).constants[name][0].Value().Uint64()
	if inC == inGo {
		t.Skipf("x/sys has the right %s on this port", name)
	}
	return inC
}

func TestXSysWSTOPPEDDoesNotWait(t *testing.T) {
	if os.Getenv("VET_CHILD") != "" {
		io.Copy(io.Discard, os.Stdin)
		return
	}
	right := int(cValue(t, "WSTOPPED", unix.WSTOPPED))
	self, err := os.Executable()
	if err != nil {
		t.Skip(err)
	}
	child := exec.Command(self, "-test.run=^"+t.Name()+"$")
	child.Env = append(os.Environ(), "VET_CHILD=1")
	_, err = child.StdinPipe()
	check(t, err)
	check(t, child.Start())
	defer child.Process.Kill()

	var status unix.WaitStatus
	pid, err := unix.Wait4(child.Process.Pid, &status, unix.WSTOPPED, nil)
	t.Logf("with x/sys's WSTOPPED, waiting for a child that still runs gives %d, %v", pid, err)
	if pid != 0 || err != nil { // 0x7f has the bit of WNOHANG
		t.Error("want it to return at once, with nothing")
	}
	go child.Process.Signal(unix.SIGSTOP)
	for pid, err = 0, unix.EINTR; err == unix.EINTR; {
		pid, err = unix.Wait4(child.Process.Pid, &status, right, nil)
	}
	if pid != child.Process.Pid || status&0x7f != 0x7f {
		t.Errorf("with C's: %d, %v, status %#x", pid, err, status)
	}
}

func TestXSysSIOCGIFDATAIsRefused(t *testing.T) {
	right := cValue(t, "SIOCGIFDATA", unix.SIOCGIFDATA)
	s, err := unix.Socket(unix.AF_INET, unix.SOCK_DGRAM, 0)
	check(t, err)
	defer unix.Close(s)
	ask := func(command uint64) unix.Errno {
		request := [256]byte{'l', 'o', '0'}
		_, _, errno := unix.Syscall(unix.SYS_IOCTL, uintptr(s), uintptr(command), uintptr(unsafe.Pointer(&request)))
		return errno
	}
	inGo, inC := ask(unix.SIOCGIFDATA), ask(right)
	t.Logf("with x/sys's SIOCGIFDATA: %v", inGo)
	if inGo == 0 || inC != 0 {
		t.Errorf("with x/sys's value %v, with C's %v", inGo, inC)
	}
}
