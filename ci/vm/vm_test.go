package vm

import (
	"bufio"
	"bytes"
	"context"
	"fmt"
	"io"
	"io/fs"
	"os"
	"os/exec"
	"path/filepath"
	"strings"
	"syscall"
	"testing"
	"time"

	"github.com/google/go-cmp/cmp"

	"github.com/nbsysctl/nbsysctl/internal/testkit"
)

// A realGuest is a real kernel, and testdata/probe built for it.
type realGuest struct {
	*port
	kernel, probe string
}

// onRealKernels runs a test or benchmark for each port whose kernel the user gave.
func onRealKernels[T interface {
	testing.TB
	Run(string, func(T)) bool
}](t T, body func(T, realGuest)) {
	needHost(t)
	if len(realKernels) == 0 {
		t.Skip("needs QEMU and a NetBSD kernel: set NBVM_KERNEL, or NBVM_KERNEL_AMD64 and NBVM_KERNEL_386")
	}
	for _, p := range ports {
		if kernel := realKernels[p]; kernel != "" {
			t.Run(p.goarch, func(t T) { body(t, realGuest{p, kernel, build(t, "./testdata/probe", "netbsd", p.goarch)}) })
		}
	}
}

func (g realGuest) command(t testing.TB, args ...string) *VM {
	ctx, cancel := context.WithTimeout(t.Context(), 10*time.Minute)
	t.Cleanup(cancel)
	v := Command(ctx, g.probe, args...)
	v.Kernel, v.Dir = g.kernel, filepath.Join(t.TempDir(), awkward)
	testkit.Check(t, os.Mkdir(v.Dir, 0o777))
	return v
}

func (g realGuest) giveUserland(t *testing.T, v *VM) {
	if realRoot == "" {
		t.Skip("needs a userland for the kernel: set NBVM_TEST_ROOT to a directory or tarball")
	}
	v.Root = realRoot
}

func TestRealSurroundings(t *testing.T) {
	onRealKernels(t, func(t *testing.T, g realGuest) {
		for _, dir := range []string{"/srv/" + awkward, "/tmp/" + awkward} {
			args := []string{"", awkward, "\xff\n", strings.Repeat("long", 20000)}
			v := g.command(t, append([]string{"describe"}, args...)...)
			var out bytes.Buffer
			v.Dir, v.Env, v.UID, v.CPUs, v.MemoryMiB = dir, []string{"A=" + awkward, "TMPDIR=/host"}, 70000, 2, 256
			v.Stdout, v.Stderr = &out, &out
			err := v.Run()
			env := []string{"A=" + awkward, "PWD=" + dir, "NBVM=1"}
			want := fmt.Sprintf("args %q\nenv %q\ndir %s\nuid 70000 cpus 2\ninterface vioif0\ninterface lo0\n", args, env, dir)
			if diff := cmp.Diff(want, out.String()); err != nil || diff != "" {
				t.Errorf("%v\n%s", err, diff)
			}
		}
	})
}

func TestRealStreams(t *testing.T) {
	onRealKernels(t, func(t *testing.T, g realGuest) {
		v, input := g.command(t, "cat"), randomBytes(10e6)
		var stdout, stderr bytes.Buffer
		v.Stdin, v.Stdout, v.Stderr = bytes.NewReader(input), &stdout, &stderr
		wantExit(t, v.Run(), 7, 0)
		if !bytes.Equal(stdout.Bytes(), input) || stderr.String() != "\x00\r\n\xff" {
			t.Errorf("%d bytes of output, and error output %q", stdout.Len(), &stderr)
		}
	})
}

func TestRealStreamsKeepTheirOrder(t *testing.T) {
	onRealKernels(t, func(t *testing.T, g realGuest) {
		v := g.command(t, "alternate", "5000")
		var got, want bytes.Buffer
		v.Stdout, v.Stderr = &got, &got
		testkit.Check(t, v.Run())
		for i := range 5000 {
			fmt.Fprintf(&want, "%079d\n", i)
		}
		if diff := cmp.Diff(want.String(), got.String()); diff != "" {
			t.Error(diff)
		}
	})
}

func TestRealLargeFileGoesInAndComesBack(t *testing.T) {
	onRealKernels(t, func(t *testing.T, g realGuest) {
		v, data := g.command(t, "copy", "testdata/in", "out/a/b"), randomBytes(100e6)
		writeFile(t, v.Dir, "testdata/in", data)
		v.Outputs = []string{"out/", "never written"}
		testkit.Check(t, v.Run())
		if got, err := os.ReadFile(filepath.Join(v.Dir, "out/a/b")); !bytes.Equal(got, data) {
			t.Errorf("%d bytes came back, %v", len(got), err)
		}
	})
}

type zeros struct{}

func (zeros) Read(b []byte) (int, error) { clear(b); return len(b), nil }

func TestRealSignals(t *testing.T) {
	onRealKernels(t, func(t *testing.T, g realGuest) {
		for _, sig := range []os.Signal{syscall.SIGTERM, os.Interrupt} {
			v := g.command(t, "wait")
			r, w := io.Pipe()
			v.Stdin, v.Stdout = zeros{}, w // unread input must not hold the signal up
			testkit.Check(t, v.Start())
			result := make(chan error, 1)
			go func() { result <- v.Wait(); w.Close() }()
			out := bufio.NewReader(r)
			if line, err := out.ReadString('\n'); line != "ready\n" {
				t.Fatalf("read %q, %v", line, err)
			}
			testkit.Check(t, v.Signal(sig))
			if rest, _ := io.ReadAll(out); sig == os.Interrupt {
				wantExit(t, <-result, 130, 2)
			} else if err := <-result; err != nil || string(rest) != "terminated\n" {
				t.Errorf("a caught signal gave %q, %v", rest, err)
			}
		}
	})
}

func TestRealBrokenOutputEndsTheProgram(t *testing.T) {
	onRealKernels(t, func(t *testing.T, g realGuest) {
		v := g.command(t, "alternate", "2000000000")
		v.Stdout = writerFunc(func([]byte) (int, error) { return 0, io.ErrClosedPipe })
		wantError(t, v.Run(), "closed pipe", "killed by signal 13")
	})
}

func TestRealOrphanDoesNotHoldUpTheEnd(t *testing.T) {
	onRealKernels(t, func(t *testing.T, g realGuest) { testkit.Check(t, g.command(t, "orphan").Run()) })
}

func TestRealDeadInit(t *testing.T) {
	onRealKernels(t, func(t *testing.T, g realGuest) {
		wantError(t, g.command(t, "kill-init").Run(), "the guest's init died", "last lines")
	})
}

const samplePackage = `package %s
import ("os"; "testing")
func TestData(t *testing.T) {
	if b, err := os.ReadFile("../testdata/f"); string(b) != "data" || Covered() != 1 { t.Fatal(err) }
	os.WriteFile(t.ArtifactDir()+"/made", nil, 0o666)
}
func BenchmarkCovered(b *testing.B) { for b.Loop() { Covered() } }
`

func TestRealGoCommand(t *testing.T) {
	onRealKernels(t, func(t *testing.T, g realGuest) {
		nbvm, module := buildNbvm(t), filepath.Join(t.TempDir(), "a, b")
		writeFile(t, module, "go.mod", []byte("module m\ngo 1.26\n"))
		writeFile(t, module, "testdata/f", []byte("data"))
		writeFile(t, module, "main.go", []byte("package main\nimport \"runtime\"\nfunc main() { println(`on`, runtime.GOOS) }\n"))
		for _, pkg := range []string{"a", "b"} {
			writeFile(t, module, pkg+"/p.go", []byte("package "+pkg+"\nfunc Covered() int { return 1 }\n"))
			writeFile(t, module, pkg+"/p_test.go", fmt.Appendf(nil, samplePackage, pkg))
		}
		for _, c := range []struct{ args, prints, makes string }{
			{"test -json -coverprofile=c.out ./a ./b", `"Package":"m/b","Output":"coverage: 100.0%`, "c.out"},
			{"test -coverpkg=./a,./b ./a ./b", "coverage: 50.0%", ""},
			{"test -cpuprofile=cpu.out -artifacts -bench=. -benchtime=10x ./a", "ns/op", "cpu.out"},
			{"test -cpuprofile=cpu.out -artifacts ./b", "ok", ""},
			{"run -cover .", "on netbsd", "covcounters.*"},
		} {
			args := strings.Fields(c.args)
			cmd := exec.Command("go", append([]string{args[0], "-exec", nbvm}, args[1:]...)...)
			cmd.Dir = module
			cmd.Env = append(cmd.Environ(), "GOOS=netbsd", "GOARCH="+g.goarch, "CGO_ENABLED=0", "GOFLAGS=", "GOWORK=off",
				"NBVM_KERNEL="+g.kernel, "GOCOVERDIR="+module)
			if out, err := cmd.CombinedOutput(); err != nil || !strings.Contains(string(out), c.prints) {
				t.Errorf("go %s: %v; want %q in\n%s", c.args, err, c.prints, out)
			}
			for pattern := range strings.FieldsSeq(c.makes) {
				if found, _ := filepath.Glob(filepath.Join(module, pattern)); len(found) == 0 {
					t.Errorf("go %s made no %s", c.args, pattern)
				}
			}
		}
		// Go's releases differ in how deep the artifacts lie.
		made := 0
		filepath.WalkDir(module, func(name string, _ fs.DirEntry, _ error) error {
			if filepath.Ext(name) == ".guest" {
				t.Errorf("%s did not take the place of the earlier one", name)
			} else if filepath.Base(name) == "made" && strings.Contains(name, "/_artifacts/") {
				made++
			}
			return nil
		})
		if made != 2 {
			t.Errorf("%d artifacts came back, want 2", made)
		}
		if profile, _ := os.ReadFile(filepath.Join(module, "c.out")); bytes.Count(profile, []byte(" 1 1\n")) != 2 {
			t.Errorf("want both packages covered in\n%s", profile)
		}
	})
}

func TestRealTimeoutPrintsGoroutines(t *testing.T) {
	onRealKernels(t, func(t *testing.T, g realGuest) {
		v := g.command(t, "sleep")
		var out bytes.Buffer
		v.Timeout, v.Stderr = 5*time.Second, &out
		if err := v.Run(); err == nil || err.Error() != "the program did not end within 5s" || !strings.Contains(out.String(), "main.main()") {
			t.Errorf("%v\n%s", err, &out)
		}
	})
}

func TestRealSysctls(t *testing.T) {
	onRealKernels(t, func(t *testing.T, g realGuest) {
		v := g.command(t, "sysctl", "kern.maxproc", "kern.domainname", "net.inet.ip.ttl")
		v.Sysctls = []string{"kern.maxproc=0x300", "kern.domainname=a b=c", "net.inet.ip.ttl=7", "proc.curproc.rlimit.cputime.soft=unlimited"}
		if out, want := output(t, v), "00030000\n6120623d6300\n07000000\n"; out != want {
			t.Errorf("got %q, want %q", out, want)
		}
		for setting, want := range map[string]string{
			"kern.nothing=1": "no such node", "kern.maxproc.more=1": "no such node", "kern=1": "neither a number nor a string",
			"kern.maxproc=4294967296": "a whole number of 32 bits", "kern.ostype=Plan 9": "not permitted",
		} {
			v := g.command(t, "nothing")
			v.Sysctls = []string{setting}
			wantError(t, v.Run(), "cannot set "+setting, want)
		}
	})
}
