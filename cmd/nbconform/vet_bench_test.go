package main

import (
	"os"
	"os/exec"
	"path/filepath"
	"slices"
	"strings"
	"testing"
	"time"

	"github.com/nbsysctl/nbsysctl/internal/testkit"
)

// BenchmarkVet times the command on x/sys/unix, in turns with "go vet" of it for
// each of the four ports. It reports the median ratios of their elapsed times and
// of their processor times.
func BenchmarkVet(b *testing.B) {
	const pkg = "golang.org/x/sys/unix"
	program := filepath.Join(b.TempDir(), "nbconform.exe")
	testkit.Check(b, exec.Command("go", "build", "-o", program, ".").Run())

	// run adds to the two times. Both programs find something in x/sys.
	run := func(times *[2]time.Duration, want string, env []string, args ...string) {
		cmd := exec.Command(args[0], args[1:]...)
		cmd.Env = append(os.Environ(), env...)
		start := time.Now()
		output, err := cmd.CombinedOutput()
		if !strings.Contains(string(output), want) {
			b.Fatalf("%v: %v\n%s", args, err, output)
		}
		times[0] += time.Since(start)
		times[1] += cmd.ProcessState.UserTime() + cmd.ProcessState.SystemTime()
	}
	turn := func(ourCache, theirCache []string) (ours, theirs [2]time.Duration) {
		run(&ours, "not matched", ourCache, program, "vet", pkg)
		for _, goarch := range []string{"amd64", "386", "arm", "arm64"} {
			run(&theirs, "unsafe.Pointer", append(theirCache, "GOOS=netbsd", "GOARCH="+goarch), "go", "vet", pkg)
		}
		return ours, theirs
	}
	for _, state := range []string{"warm", "empty"} {
		b.Run("cache="+state, func(b *testing.B) {
			cache := func() []string { return []string{"GOCACHE=" + b.TempDir()} }
			if state == "warm" {
				cache = func() []string { return nil }
				turn(nil, nil)
			}
			var ns, elapsed, processor []float64
			for b.Loop() {
				ours, theirs := turn(cache(), cache())
				ns = append(ns, float64(ours[0]))
				elapsed, processor = append(elapsed, float64(ours[0])/float64(theirs[0])), append(processor, float64(ours[1])/float64(theirs[1]))
			}
			for unit, series := range map[string][]float64{"ns/op": ns, "x-go-vet": elapsed, "cpu-x-go-vet": processor} {
				slices.Sort(series)
				b.ReportMetric(series[len(series)/2], unit)
			}
		})
	}
}
