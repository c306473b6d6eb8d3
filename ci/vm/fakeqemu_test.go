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

func kernelOf(release string) []byte {
	return elftest.LaterKernel(elf.EM_X86_64, []byte("NetBSD "+release+" (GENERIC) #0")).Bytes()
}

var testKernel = kernelOf("11.0")

type sleeper struct{}

func (sleeper) AwaitMessage() error { time.Sleep(time.Millisecond); return nil }
func (s sleeper) AwaitRoom() error  { return s.AwaitMessage() }

// fakeQEMU plays both QEMU and the guest. A scene without a name is console text.
func fakeQEMU() {
	host := wire.NewConn(os.NewFile(3+mailboxDisk, "mailbox"), wire.Guest, sleeper{})
	monitor := os.NewFile(3+monitorFile, "monitor")
	defer monitor.Close()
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
	case "deaf": // to all but SIGKILL
		fakeStart(host)
		go fakePulse(host)
		host.Send(wire.Stdout, []byte("ready\n"))
		for signal := byte(0); signal != 9; {
			if kind, payload, _ := host.Receive(); kind == wire.Signal {
				signal = payload[0]
				host.Send(wire.Stdout, fmt.Appendln(nil, "signal", signal))
			}
		}
		host.Send(wire.Exited, wire.Numbers(0, 9))
		fakeFile(host, "", "kept")
		host.Send(wire.Done, wire.Numbers(0))
	case "alive", "paused": // for longer than the test lets a guest be silent
		if fakeStart(host); scene == "alive" {
			go fakePulse(host)
			fmt.Println("panic: not the kernel")
		} else {
			fmt.Fprintln(monitor, `{"event": "STOP"}`)
		}
		time.Sleep(4 * time.Second)
		fakeExit(host, 0, 0)
	case "slow boot":
		time.Sleep(3 * time.Second)
		fakeStart(host)
		time.Sleep(300 * time.Millisecond)
		fakeExit(host, 0, 0)
	case "disk full":
		fakeStart(host)
		fmt.Fprintln(monitor, `{"event": "BLOCK_IO_ERROR", "data": {"reason": "No space left on device"}}`)
	case "refused":
		host.Send(wire.Refused, []byte("cannot set a=1"))
	case "outputs after a signal": // which take longer than the program had to end
		fakeStart(host)
		go fakePulse(host)
		host.Send(wire.Stdout, []byte("ready\n"))
		for kind := wire.Stdin; kind != wire.Signal; {
			kind, _, _ = host.Receive()
		}
		host.Send(wire.Exited, wire.Numbers(0, 0))
		fakeFile(host, "first", "1")
		time.Sleep(grace + killPatience + time.Second)
		fakeFile(host, "last", "2")
		host.Send(wire.Done, wire.Numbers(0))
	case "chatter": // until its pipe breaks
		fakeStart(host)
		for kind := wire.Stdin; kind != wire.Close; kind, _, _ = host.TryReceive() {
			host.Send(wire.Stdout, []byte("more\n"))
		}
		host.Send(wire.Exited, wire.Numbers(0, 13))
		fakeFile(host, "", "kept")
		host.Send(wire.Done, wire.Numbers(0))
	case "own result": // when its input ends
		fakeStart(host)
		host.Receive()
		host.Send(wire.Exited, wire.Numbers(0, 0))
		fakeFile(host, "", fmt.Sprint(os.Getpid()))
		host.Send(wire.Done, wire.Numbers(0))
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
		fakeFile(host, "../escaped", "")
	case "slow output":
		fakeStart(host)
		host.Send(wire.Exited, wire.Numbers(0, 0))
		host.Send(wire.Files, wire.FileHeader{Size: 4}.Encode())
		time.Sleep(1500 * time.Millisecond)
		host.Send(wire.Files, []byte("late"))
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

func fakePulse(host *wire.Conn) {
	for range time.Tick(10 * time.Millisecond) {
		host.Beat()
	}
}

func fakeFile(host *wire.Conn, name, content string) {
	host.Send(wire.Files, append(wire.FileHeader{Name: name, Size: int64(len(content)), Mode: 0o644}.Encode(), content...))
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
