package vm

import (
	"bufio"
	"context"
	"os"
	"os/exec"
	"strings"
	"testing"
	"time"

	"github.com/nbsysctl/nbsysctl/ci/vm/internal/bootimage"
	"github.com/nbsysctl/nbsysctl/ci/vm/internal/wire"
	"github.com/nbsysctl/nbsysctl/internal/testkit"
)

// BenchmarkBoot sets a whole run of nbvm --fresh, with a program that does
// nothing, against the time that the same kernel needs just to reach init on
// QEMU's default machine with an IDE disk. Both use software emulation.
func BenchmarkBoot(b *testing.B) {
	onRealKernels(b, func(b *testing.B, g realGuest) {
		if !g.wrap {
			b.Skip("only x86 has a default machine")
		}
		dir, nothing := b.TempDir(), build(b, "./testdata/nothing", "netbsd", g.goarch)
		timeRun(b, g, dir, nothing) // fills the cache
		var whole, plain time.Duration
		for b.Loop() {
			whole += timeRun(b, g, dir, "--fresh", nothing)
			plain += plainBoot(b, g)
		}
		b.ReportMetric(0, "ns/op")
		b.ReportMetric(whole.Seconds()/float64(b.N), "s/nbvm-run")
		b.ReportMetric(plain.Seconds()/float64(b.N), "s/default-boot")
		b.ReportMetric(whole.Seconds()/plain.Seconds(), "ratio")
	})
}

// BenchmarkResume sets a whole run of the nbvm command from a saved guest against
// one that boots, with a program that does nothing, in software emulation.
func BenchmarkResume(b *testing.B) {
	onRealKernels(b, func(b *testing.B, g realGuest) {
		dir, nothing := b.TempDir(), build(b, "./testdata/nothing", "netbsd", g.goarch)
		timeRun(b, g, dir, nothing) // saves the guest
		var warm, fresh time.Duration
		for b.Loop() {
			warm += timeRun(b, g, dir, nothing)
			fresh += timeRun(b, g, dir, "--fresh", nothing)
		}
		b.ReportMetric(0, "ns/op")
		b.ReportMetric(warm.Seconds()/float64(b.N), "s/warm-run")
		b.ReportMetric(fresh.Seconds()/float64(b.N), "s/fresh-run")
		b.ReportMetric(warm.Seconds()/fresh.Seconds(), "ratio")
	})
}

// BenchmarkBulk sets whole runs that move much data against one that does nothing.
func BenchmarkBulk(b *testing.B) {
	onRealKernels(b, func(b *testing.B, g realGuest) {
		empty, full := b.TempDir(), b.TempDir()
		writeFile(b, full, "testdata/in", randomBytes(100e6))
		timeRun(b, g, empty, g.probe, "nothing")
		for _, c := range []struct{ name, dir, args string }{
			{"10MB-in-125000-writes", empty, "alternate 125000"},
			{"100MB-testdata-unread", full, "nothing"},
			{"100MB-testdata-read", full, "copy testdata/in /dev/null"},
		} {
			b.Run(c.name, func(b *testing.B) {
				var busy, idle time.Duration
				for b.Loop() {
					busy += timeRun(b, g, c.dir, append([]string{g.probe}, strings.Fields(c.args)...)...)
					idle += timeRun(b, g, empty, g.probe, "nothing")
				}
				b.ReportMetric(0, "ns/op")
				b.ReportMetric(busy.Seconds()/float64(b.N), "s/nbvm-run")
				b.ReportMetric(busy.Seconds()/idle.Seconds(), "ratio")
			})
		}
	})
}

// timeRun returns how long the nbvm command takes.
func timeRun(b *testing.B, g realGuest, dir string, args ...string) time.Duration {
	cmd := exec.Command(buildNbvm(b), append([]string{"--accel", softwareAccel, "--kernel", g.kernel}, args...)...)
	cmd.Dir = dir
	start := time.Now()
	if out, err := cmd.CombinedOutput(); err != nil {
		b.Fatalf("%v\n%s", err, out[max(len(out)-4096, 0):])
	}
	return time.Since(start)
}

// plainBoot returns the time from QEMU's start to init's first line.
func plainBoot(b *testing.B, g realGuest) time.Duration {
	ctx, cancel := context.WithTimeout(b.Context(), 2*time.Minute)
	defer cancel()
	p, err := newPlan(ctx, g.command(b))
	testkit.Check(b, err)
	l, err := p.prepare(ctx)
	testkit.Check(b, err)
	defer l.base.Close()
	kernel, err := p.bootImage(ctx, g.kernel, bootimage.Options{Root: "wd0a"})
	testkit.Check(b, err)
	root, err := newDisk(l.format().Size, l.newImage)
	testkit.Check(b, err)
	defer root.Close()
	cmd := exec.CommandContext(ctx, g.qemu, "-accel", softwareAccel, "-m", "1024", "-display", "none", "-serial", "stdio",
		"-nic", "user,restrict=on", "-kernel", kernel.path,
		"-drive", "if=ide,format=qcow2,file.locking=off,file.filename=/dev/fd/3")
	cmd.ExtraFiles = []*os.File{root}
	console, err := cmd.StdoutPipe()
	testkit.Check(b, err)
	start := time.Now()
	testkit.Check(b, cmd.Start())
	defer cmd.Wait()
	defer cancel()
	for lines := bufio.NewScanner(console); lines.Scan(); {
		if strings.Contains(lines.Text(), wire.Greeting) {
			return time.Since(start)
		}
	}
	b.Fatal("the default machine did not reach init")
	return 0
}
