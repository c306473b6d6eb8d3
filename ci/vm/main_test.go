package vm

import (
	"fmt"
	"os"
	"os/exec"
	"path/filepath"
	"runtime"
	"strings"
	"sync"
	"testing"
	"time"

	"github.com/nbsysctl/nbsysctl/internal/testkit"
)

var (
	testDir     string                    // lasts for all tests
	inGuest     = os.Getenv("NBVM") != "" // these tests are themselves under nbvm
	realKernels = map[*port]string{}
	realRoot    = os.Getenv("NBVM_TEST_ROOT")     // a userland for those kernels, with fsck_ffs
	baseline    = os.Getenv("NBVM_TEST_BASELINE") // an earlier nbvm, for the benchmark
)

// awkward is part of the paths that the tests give nbvm.
const awkward = `a,b=c,, 'd' "e" $f`

func TestMain(m *testing.M) {
	if strings.HasPrefix(filepath.Base(os.Args[0]), "qemu-system-") {
		fakeQEMU()
	}
	if err := isolate(); err != nil {
		fmt.Fprintln(os.Stderr, err)
		os.Exit(1)
	}
	defer os.RemoveAll(testDir)
	m.Run()
}

// isolate notes the user's kernels, and then hides all of the user's settings.
// No test can reach a real mirror, or touch the real cache.
func isolate() (err error) {
	if err := findRealKernels(); err != nil {
		return err
	}
	accel := os.Getenv("NBVM_ACCEL")
	for _, entry := range os.Environ() {
		if name, _, _ := strings.Cut(entry, "="); strings.HasPrefix(name, "NBVM_") {
			os.Unsetenv(name)
		}
	}
	testDir, err = os.MkdirTemp("", "nbvm-test")
	testDir = realPath(testDir)
	os.Setenv("NBVM_CACHE", filepath.Join(testDir, awkward))
	os.Setenv("NBVM_MIRROR", "none")
	os.Setenv("NBVM_ACCEL", accel)
	firstRetry = time.Millisecond
	return err
}

func findRealKernels() error {
	if inGuest {
		return nil
	}
	if file := os.Getenv("NBVM_KERNEL"); file != "" {
		p := kernelPort(file)
		if p == nil {
			return fmt.Errorf("NBVM_KERNEL=%s is no kernel of a known port", file)
		}
		realKernels[p] = file
	}
	for _, p := range ports {
		if file := os.Getenv("NBVM_KERNEL_" + strings.ToUpper(p.goarch)); file != "" {
			realKernels[p] = file
		}
	}
	return nil
}

// needUnix skips a test that deals in Unix paths.
func needUnix(t testing.TB) {
	t.Helper()
	if err := checkHost(); err != nil {
		t.Skip(err)
	}
}

// needHost skips a test that starts processes.
func needHost(t testing.TB) {
	t.Helper()
	needUnix(t)
	if inGuest {
		t.Skip("needs a shell and the go command, which nbvm's guest may lack")
	}
	if err := startSelf(); err != nil {
		t.Skipf("needs to run programs of its own kind, which fails under qemu-user: %v", err)
	}
}

var startSelf = sync.OnceValue(func() error {
	self, err := os.Executable()
	if err != nil {
		return err
	}
	return exec.Command(self, "-test.list=^$").Run()
})

var built sync.Map // from a file's name to the function that builds it once

// build compiles a package of this module.
func build(t testing.TB, pkg, goos, goarch string) string {
	t.Helper()
	needHost(t)
	file := filepath.Join(testDir, goos+"_"+goarch, filepath.Base(pkg))
	once, _ := built.LoadOrStore(file, sync.OnceValues(func() ([]byte, error) {
		cmd := exec.Command("go", "build", "-buildvcs=false", "-o", file, pkg)
		cmd.Env = append(cmd.Environ(), "GOOS="+goos, "GOARCH="+goarch, "CGO_ENABLED=0")
		return cmd.CombinedOutput()
	}))
	if out, err := once.(func() ([]byte, error))(); err != nil {
		t.Fatalf("building %s: %v\n%s", pkg, err, out)
	}
	return file
}

func buildNbvm(t testing.TB) string { return build(t, "../../cmd/nbvm", runtime.GOOS, runtime.GOARCH) }

// writeFile makes the file and its directories, and returns its path.
func writeFile(t testing.TB, dir, name string, data []byte) string {
	t.Helper()
	file := filepath.Join(dir, name)
	testkit.Check(t, os.MkdirAll(filepath.Dir(file), 0o777))
	testkit.Check(t, os.WriteFile(file, data, 0o666))
	return file
}

// set changes a variable for the length of the test.
func set[T any](t testing.TB, variable *T, value T) {
	old := *variable
	t.Cleanup(func() { *variable = old })
	*variable = value
}

func wantFile(t testing.TB, file, content string) {
	t.Helper()
	if got, err := os.ReadFile(file); err != nil || string(got) != content {
		t.Errorf("%s holds %.40q, %v; want %.40q", file, got, err, content)
	}
}

func wantError(t testing.TB, err error, parts ...string) {
	t.Helper()
	for _, part := range parts {
		if err == nil || !strings.Contains(err.Error(), part) {
			t.Errorf("the error is %v; want one with %q", err, part)
		}
	}
}
