package vm

import (
	"bytes"
	"context"
	"errors"
	"io"
	"math/rand/v2"
	"os"
	"path/filepath"
	"strings"
	"sync"
	"syscall"
	"testing"
	"testing/iotest"
	"time"

	"github.com/nbsysctl/nbsysctl/internal/testkit"
)

func randomBytes(n int) []byte {
	b := make([]byte, n)
	rand.NewChaCha8([32]byte{}).Read(b)
	return b
}

func wantExit(t *testing.T, err error, code, signal int) {
	t.Helper()
	if exit, ok := errors.AsType[*ExitError](err); !ok || exit.Code != code || exit.Signal != signal {
		t.Errorf("the error is %v; want status %d, signal %d", err, code, signal)
	}
}

// idleReader returns input that does not come before the test ends.
func idleReader(t *testing.T) io.Reader {
	r, w := io.Pipe()
	t.Cleanup(func() { w.Close() })
	return r
}

func TestStreams(t *testing.T) {
	v := fakeVM(t, "echo")
	input := randomBytes(10e6)
	var stdout, stderr bytes.Buffer
	v.Stdin, v.Stdout, v.Stderr = bytes.NewReader(input), &stdout, &stderr
	wantExit(t, v.Run(), 3, 0)
	if !bytes.Equal(stdout.Bytes(), input) || stderr.String() != "done" {
		t.Errorf("%d bytes of output, and error output %q", stdout.Len(), &stderr)
	}
	wantError(t, v.Start(), "started already")
}

func TestSignal(t *testing.T) {
	v := fakeVM(t, "echo")
	v.Stdin = idleReader(t)
	wantError(t, v.Signal(os.Interrupt), "not started")
	testkit.Check(t, v.Start())
	wantError(t, v.Signal(syscall.SIGBUS), "cannot send")
	testkit.Check(t, v.Signal(syscall.SIGTERM))
	wantExit(t, v.Wait(), 143, 15)
	if err := v.Signal(os.Interrupt); err != os.ErrProcessDone {
		t.Errorf("a signal after the end: %v", err)
	}
}

func TestBrokenStreamsAreErrors(t *testing.T) {
	v := fakeVM(t, "echo")
	v.Stdin = iotest.ErrReader(errors.New("bad sector"))
	wantError(t, v.Run(), "input: bad sector")

	v = fakeVM(t, "chatter")
	v.Outputs, v.Stdout = []string{"out"}, writerFunc(func([]byte) (int, error) { return 0, errors.New("disk full") })
	wantError(t, v.Run(), "disk full")
	wantFile(t, filepath.Join(v.Dir, "out"), "kept")
}

func TestRunsThatShareAnOutputLoseNoVersion(t *testing.T) {
	const runs = 6
	dir, first := t.TempDir(), fakeVM(t, "own result")
	input, end := io.Pipe()
	first.Stdin, first.Outputs = input, []string{writeFile(t, dir, "results", []byte("old"))}
	var wg sync.WaitGroup
	for range runs {
		v := *first
		testkit.Check(t, v.Start())
		wg.Go(func() {
			if err := v.Wait(); err != nil {
				t.Error(err)
			}
		})
	}
	end.Close()
	wg.Wait()
	if versions, _ := os.ReadDir(dir); len(versions) != runs {
		t.Errorf("%d runs left %v", runs, versions)
	}
}

func TestInputOpenOnlyForWritingIsEmpty(t *testing.T) {
	v := fakeVM(t, "echo")
	null, err := os.OpenFile(os.DevNull, os.O_WRONLY, 0)
	testkit.Check(t, err)
	defer null.Close()
	v.Stdin = null
	wantExit(t, v.Run(), 3, 0)
}

func TestCancelWhileOutputBlocks(t *testing.T) {
	v := fakeVM(t, "hang")
	ctx, cancel := context.WithCancel(t.Context())
	v.ctx = ctx
	v.Stdout = writerFunc(func([]byte) (int, error) {
		cancel()
		<-t.Context().Done()
		return 0, nil
	})
	if err := v.Run(); !errors.Is(err, context.Canceled) {
		t.Errorf("got %v", err)
	}
}

func TestTimeoutWhileOutputBlocks(t *testing.T) {
	v := fakeVM(t, "hang")
	set(t, &grace, 0)
	set(t, &killPatience, 0)
	v.Timeout = time.Second
	v.Stdout = writerFunc(func([]byte) (int, error) {
		<-t.Context().Done()
		return 0, nil
	})
	wantError(t, v.Run(), "did not end within 1s")
}

func TestPanicWhileRunning(t *testing.T) {
	set(t, &programPatience, 100*time.Millisecond)
	v := fakeVM(t, "panic")
	var stdout bytes.Buffer
	v.Stdout = &stdout
	wantError(t, v.Run(), "the guest panicked", "diagnostic assertion", "db{0}>")
	if stdout.String() != "last words" {
		t.Errorf("the output before the panic is %q", &stdout)
	}
}

func TestOutOfMemoryIsNamed(t *testing.T) {
	err := fakeVM(t, "out of memory").Run()
	wantExit(t, err, 137, 9)
	wantError(t, err, "ran out of memory")
}

func TestGuestCannotWriteElsewhere(t *testing.T) {
	v := fakeVM(t, "escape")
	v.Outputs = []string{"out/"}
	wantError(t, v.Run(), "not asked for")
	if _, err := os.Stat(filepath.Join(v.Dir, "escaped")); err == nil {
		t.Error("the file was written")
	}
}

func TestCopyingBackIsNotTimed(t *testing.T) {
	v := fakeVM(t, "slow output")
	var log bytes.Buffer
	v.Outputs, v.Timeout, v.Log = []string{"sub/f"}, time.Second, &log
	testkit.Check(t, v.Run())
	wantFile(t, filepath.Join(v.Dir, "sub/f"), "late")
	if strings.Count(log.String(), "\n") != 1 || !strings.Contains(log.String(), "not copied back: /a/golden and 2 more") {
		t.Errorf("the log is %q", &log)
	}
}

func TestTimeoutAsksForGoroutinesAndKeepsTheFiles(t *testing.T) {
	set(t, &grace, time.Second)
	set(t, &killPatience, time.Minute)
	v := fakeVM(t, "deaf")
	var stdout bytes.Buffer
	v.Timeout, v.Stdout, v.Outputs = time.Millisecond, &stdout, []string{"out"}
	if err := v.Run(); err == nil || err.Error() != "the program did not end within 1ms" || stdout.String() != "ready\nsignal 3\nsignal 9\n" {
		t.Errorf("the error is %v, and the output %q", err, &stdout)
	}
	wantFile(t, filepath.Join(v.Dir, "out"), "kept")
}

func TestTimeoutShowsTheConsoleOfAGuestThatIsAtFault(t *testing.T) {
	set(t, &grace, 0)
	set(t, &killPatience, 0)
	v := fakeVM(t, "hang")
	v.Timeout = time.Millisecond
	wantError(t, v.Run(), "within 1ms, and the guest did not kill it; the console")
}

func TestFrozenGuestIsNoticed(t *testing.T) {
	set(t, &freezeLimit, 2*time.Second)
	set(t, &programPatience, 2*time.Second)
	sound := map[string]*VM{}
	for _, scene := range []string{"alive", "paused", "slow boot"} {
		sound[scene] = fakeVM(t, scene)
		testkit.Check(t, sound[scene].Start())
	}
	v := fakeVM(t, "hang")
	var log bytes.Buffer
	v.Outputs, v.Log = []string{"out"}, &log
	wantError(t, v.Run(), "the guest has frozen", "console")
	if !strings.Contains(log.String(), "0 of the program's files came back") {
		t.Errorf("the log is %q", &log)
	}
	for scene, v := range sound {
		if err := v.Wait(); err != nil {
			t.Errorf("%s: %v", scene, err)
		}
	}
}

func TestFullTemporaryDirectoryEndsTheRun(t *testing.T) {
	err := fakeVM(t, "disk full").Run()
	if wantError(t, err, os.TempDir()+": No space left on device (TMPDIR"); err != nil && strings.Contains(err.Error(), "console") {
		t.Error("the machine is blamed")
	}
}
