package vm

import (
	"debug/elf"
	"fmt"
	"os"
	"path/filepath"
	"slices"
	"testing"
	"time"

	"github.com/nbsysctl/nbsysctl/ci/vm/internal/elftest"
	"github.com/nbsysctl/nbsysctl/ci/vm/internal/wire"
	"github.com/nbsysctl/nbsysctl/internal/testkit"
)

// fakeVM returns a VM whose QEMU is this test binary, acting out the scene.
func fakeVM(t *testing.T, scene string) *VM {
	needHost(t)
	dir := t.TempDir()
	self, err := os.Executable()
	testkit.Check(t, err)
	testkit.Check(t, os.Symlink(self, filepath.Join(dir, ports[0].qemu)))
	t.Setenv("PATH", dir+string(filepath.ListSeparator)+os.Getenv("PATH"))
	t.Setenv("FAKE_SCENE", scene)
	v := Command(t.Context(), writeFile(t, dir, "program", elftest.Program(elf.EM_X86_64).Bytes()))
	v.Kernel = writeFile(t, dir, "kernel", testKernel)
	v.Dir, v.Accel, v.Fresh = dir, softwareAccel, true
	return v
}

var testKernel = elftest.LaterKernel(elf.EM_X86_64, []byte("start")).Bytes()

type sleeper struct{}

func (sleeper) AwaitMessage() error { time.Sleep(time.Millisecond); return nil }
func (s sleeper) AwaitRoom() error  { return s.AwaitMessage() }

// fakeQEMU plays both QEMU and the guest. A scene without a name is console text.
func fakeQEMU() {
	host := wire.NewConn(os.NewFile(3+mailboxDisk, "mailbox"), wire.Guest, sleeper{})
	if slices.Contains(os.Args, "memory-backend=ram") {
		fmt.Fprintln(os.Stderr, "qemu: this one cannot save a guest")
		os.Exit(1)
	}
	switch scene := os.Getenv("FAKE_SCENE"); scene {
	case "refuse":
		fmt.Fprintln(os.Stderr, "qemu: unsupported machine type")
		os.Exit(1)
	case "hang unless tcg":
		if !slices.Contains(os.Args, softwareAccel) {
			break
		}
		fallthrough
	case "echo":
		fakeStart(host)
		fakeEcho(host)
	case "hang":
		fakeStart(host)
		host.Send(wire.Stdout, fmt.Appendln(nil, os.Getpid()))
	case "panic":
		fakeStart(host)
		host.Send(wire.Stdout, []byte("last words"))
		fmt.Print("[  12.3456789] panic: kernel diagnostic assertion\r\n[  12.3456789] Stopped in pid 9\r\ndb{0}> ")
	case "out of memory":
		fakeStart(host)
		fmt.Println("[   3.0100000] UVM: pid 9 (program), uid 0 killed: out of swap")
		fakeExit(host, 0, 9)
	case "failed":
		host.Send(wire.Failed, []byte("mount tmpfs on /tmp: no"))
	case "escape":
		fakeStart(host)
		host.Send(wire.Exited, wire.Numbers(0, 0))
		host.Send(wire.File, wire.FileHeader{Name: "../escaped"}.Encode())
	case "slow output":
		fakeStart(host)
		host.Send(wire.Exited, wire.Numbers(0, 0))
		host.Send(wire.File, wire.FileHeader{Size: 4}.Encode())
		time.Sleep(1500 * time.Millisecond)
		host.Send(wire.FileData, []byte("late"))
		host.Send(wire.Done, append(wire.Numbers(3), "/a/golden"...))
	case "few CPUs":
		host.Send(wire.Awake, wire.Numbers(1, 1<<30))
	default:
		fmt.Print(scene)
	}
	time.Sleep(5 * time.Minute)
	os.Exit(1)
}

func fakeStart(host *wire.Conn) {
	host.Send(wire.Awake, wire.Numbers(1, 1<<30))
	for kind := wire.JobPart; kind == wire.JobPart; {
		kind, _, _ = host.Receive()
	}
	host.Send(wire.Started, nil)
}

func fakeExit(host *wire.Conn, status, signal int64) {
	host.Send(wire.Exited, wire.Numbers(status, signal))
	host.Send(wire.Done, wire.Numbers(0))
}

// fakeEcho copies input to output and then exits with 3, or dies of a signal.
func fakeEcho(host *wire.Conn) {
	for {
		switch kind, payload, err := host.Receive(); {
		case err != nil:
			panic(err)
		case kind == wire.Signal:
			fakeExit(host, 0, int64(payload[0]))
		case len(payload) == 0:
			host.Send(wire.Stderr, []byte("done"))
			fakeExit(host, 3, 0)
		default:
			host.Send(wire.Stdout, payload)
			host.Send(wire.StdinTaken, nil)
		}
	}
}
