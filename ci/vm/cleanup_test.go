//go:build unix

package vm

import (
	"bufio"
	"bytes"
	"io"
	"net/http"
	"net/http/httptest"
	"os"
	"os/exec"
	"path/filepath"
	"strings"
	"syscall"
	"testing"
	"time"

	"github.com/nbsysctl/nbsysctl/internal/testkit"
)

// A watchedRun is the nbvm command, with a pipe that every process it starts
// inherits. The pipe ends when the last of them has.
type watchedRun struct {
	*exec.Cmd
	stdout *bufio.Reader
	reader io.Closer // of that
	stderr bytes.Buffer
	alive  *os.File
	tmp    string
}

func startWatched(t *testing.T, args ...string) *watchedRun {
	r := &watchedRun{Cmd: exec.Command(buildNbvm(t), args...), tmp: filepath.Join(t.TempDir(), awkward)}
	testkit.Check(t, os.Mkdir(r.tmp, 0o777))
	alive, held, err := os.Pipe()
	testkit.Check(t, err)
	defer held.Close()
	t.Cleanup(func() { alive.Close() })
	r.alive, r.Stderr, r.Env = alive, &r.stderr, append(r.Environ(), "TMPDIR="+r.tmp)
	r.ExtraFiles = []*os.File{20: held} // beyond those that nbvm gives its children
	stdout, err := r.StdoutPipe()
	testkit.Check(t, err)
	r.stdout, r.reader = bufio.NewReader(stdout), stdout
	testkit.Check(t, r.Start())
	t.Cleanup(func() { r.Process.Kill() })
	return r
}

func (r *watchedRun) awaitLine(t *testing.T) {
	if _, err := r.stdout.ReadString('\n'); err != nil {
		r.Wait()
		t.Fatalf("no output: %v\n%s", err, &r.stderr)
	}
}

// wantNothingLeft waits for nbvm's exit status, -1 if it is killed.
func (r *watchedRun) wantNothingLeft(t *testing.T, status int) {
	t.Helper()
	if r.Wait(); r.ProcessState.ExitCode() != status {
		t.Errorf("%v, want status %d\n%s", r.ProcessState, status, &r.stderr)
	}
	testkit.Check(t, r.alive.SetReadDeadline(time.Now().Add(time.Minute)))
	if _, err := io.ReadAll(r.alive); err != nil {
		t.Errorf("a process is left: %v", err)
	}
	for dir, prefix := range map[string]string{r.tmp: "", os.Getenv("NBVM_CACHE"): "."} {
		entries, _ := os.ReadDir(dir)
		for _, entry := range entries {
			if strings.HasPrefix(entry.Name(), prefix) {
				t.Errorf("%s is left in %s", entry.Name(), dir)
			}
		}
	}
}

func startFake(t *testing.T, scene string, flags ...string) *watchedRun {
	v := fakeVM(t, scene)
	return startWatched(t, append(flags, "--accel=tcg", "--fresh", "--kernel", v.Kernel, v.Path)...)
}

func TestKilledWhileRunning(t *testing.T) {
	r := startFake(t, "hang")
	r.awaitLine(t)
	testkit.Check(t, r.Process.Kill())
	r.wantNothingLeft(t, -1)
}

// TestEndsThatTakeTheGracePeriod starts all its runs first, so that they wait side by side.
func TestEndsThatTakeTheGracePeriod(t *testing.T) {
	start := func(scene string, signals []os.Signal, flags ...string) *watchedRun {
		r := startFake(t, scene, flags...)
		r.awaitLine(t)
		for _, sig := range signals {
			testkit.Check(t, r.Process.Signal(sig))
		}
		return r
	}
	term, whole, cut := []os.Signal{syscall.SIGTERM}, t.TempDir(), t.TempDir()
	hung := start("hang", term)
	late := start("deaf", nil, "--timeout=100ms", "--output", t.TempDir()+"/out")
	once := start("outputs after a signal", []os.Signal{syscall.SIGTERM, syscall.SIGHUP}, "--output", whole) // as systemd may send them
	twice := start("outputs after a signal", term, "--output", cut)

	for deadline := time.Now().Add(time.Minute); !isRegular(cut+"/first") && time.Now().Before(deadline); {
		time.Sleep(10 * time.Millisecond)
	}
	time.Sleep(time.Second) // so that the second is not taken for the same
	testkit.Check(t, twice.Process.Signal(syscall.SIGTERM))
	twice.wantNothingLeft(t, 143)
	if want := "nbvm: the run ended early: 1 of the program's files came back, and any others are lost\n"; twice.stderr.String() != want {
		t.Errorf("after two signals, the message is %q", &twice.stderr)
	}
	once.wantNothingLeft(t, 0)
	wantFile(t, whole+"/last", "2")
	hung.wantNothingLeft(t, 143)
	late.wantNothingLeft(t, 125)
	if !strings.HasPrefix(late.stderr.String(), "nbvm: the program did not end within 100ms") {
		t.Errorf("after the timeout, the message is %q", &late.stderr)
	}
}

func TestFilesComeBackAfterABrokenPipe(t *testing.T) {
	out := filepath.Join(t.TempDir(), "out")
	r := startFake(t, "chatter", "--output", out)
	r.awaitLine(t)
	r.reader.Close()
	r.wantNothingLeft(t, 141)
	if wantFile(t, out, "kept"); r.stderr.Len() > 0 {
		t.Errorf("the message is %q", &r.stderr)
	}
}

func TestHarnessFailureHasItsOwnStatus(t *testing.T) {
	startFake(t, "refuse").wantNothingLeft(t, 125)
	startFake(t, "echo").wantNothingLeft(t, 3)
}

func TestEndedDuringDownload(t *testing.T) {
	for sig, status := range map[syscall.Signal]int{syscall.SIGKILL: -1, syscall.SIGTERM: 143} {
		v := fakeVM(t, "echo")
		asked := make(chan bool)
		server := httptest.NewServer(http.HandlerFunc(func(_ http.ResponseWriter, r *http.Request) {
			close(asked)
			<-r.Context().Done()
		}))
		t.Cleanup(server.Close)
		r := startWatched(t, "--mirror", server.URL, "--release=11.0", v.Path)
		select {
		case <-asked:
		case <-time.After(time.Minute):
			t.Fatal("no request came")
		}
		testkit.Check(t, r.Process.Signal(sig))
		r.wantNothingLeft(t, status)
	}
}

func TestKilledOnARealKernel(t *testing.T) {
	onRealKernels(t, func(t *testing.T, g realGuest) {
		r := startWatched(t, "--kernel", g.kernel, g.probe, "wait")
		r.awaitLine(t)
		testkit.Check(t, r.Process.Kill())
		r.wantNothingLeft(t, -1)
	})
}
