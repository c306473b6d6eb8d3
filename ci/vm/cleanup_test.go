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
	r.stdout = bufio.NewReader(stdout)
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

func TestInterruptedWhileTheGuestHangs(t *testing.T) {
	r := startFake(t, "hang")
	r.awaitLine(t)
	testkit.Check(t, r.Process.Signal(syscall.SIGTERM))
	r.wantNothingLeft(t, 143)
}

func TestFilesComeBackAfterOneSignalAndASecondSaysWhatIsLost(t *testing.T) {
	for _, twice := range []bool{false, true} {
		dir := t.TempDir()
		r := startFake(t, "outputs after a signal", "--output", dir)
		r.awaitLine(t)
		testkit.Check(t, r.Process.Signal(syscall.SIGTERM))
		if !twice {
			r.wantNothingLeft(t, 0)
			wantFile(t, dir+"/last", "2")
			continue
		}
		for deadline := time.Now().Add(time.Minute); !isRegular(dir+"/first") && time.Now().Before(deadline); {
			time.Sleep(10 * time.Millisecond)
		}
		testkit.Check(t, r.Process.Signal(syscall.SIGTERM))
		r.wantNothingLeft(t, 143)
		if want := "nbvm: the run ended early: 1 of the program's files came back, and any others are lost\n"; r.stderr.String() != want {
			t.Errorf("the message is %q", &r.stderr)
		}
	}
}

func TestHarnessFailureHasItsOwnStatus(t *testing.T) {
	r := startFake(t, "deaf", "--timeout=100ms", "--output", t.TempDir()+"/out")
	r.wantNothingLeft(t, 125)
	if !strings.HasPrefix(r.stderr.String(), "nbvm: the program did not end within 100ms") {
		t.Errorf("the message is %q", &r.stderr)
	}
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
