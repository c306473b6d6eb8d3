package vm

import (
	"bufio"
	"context"
	"errors"
	"fmt"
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

// BenchmarkResume sets whole runs of a program that does nothing against one that
// boots: from a saved guest, and likewise by the earlier nbvm that NBVM_TEST_BASELINE
// may name. QEMU's own start is the limit. All use software emulation. Beside the
// time that passes, it reports the processor's, which a busy host disturbs less.
func BenchmarkResume(b *testing.B) {
	onRealKernels(b, func(b *testing.B, g realGuest) {
		dir, nothing := b.TempDir(), build(b, "./testdata/nothing", "netbsd", g.goarch)
		type rival struct {
			name      string
			command   func() *exec.Cmd
			wall, cpu time.Duration
		}
		rivals := []*rival{
			{name: "boot", command: func() *exec.Cmd { return g.nbvm(buildNbvm(b), dir, "--fresh", nothing) }},
			{name: "warm", command: func() *exec.Cmd { return g.nbvm(buildNbvm(b), dir, nothing) }},
			{name: "qemu", command: func() *exec.Cmd {
				cmd := exec.Command(g.qemu, "-nodefaults", "-display", "none", "-machine", g.board, "-cpu", g.cpu, "-m", "1024", "-S", "-monitor", "stdio")
				cmd.Stdin = strings.NewReader("quit\n")
				return cmd
			}},
		}
		if baseline != "" {
			rivals = append(rivals, &rival{name: "baseline", command: func() *exec.Cmd { return g.nbvm(baseline, dir, nothing) }})
		}
		for _, r := range rivals[1:] {
			timeCommand(b, r.command()) // saves the guest
		}
		for b.Loop() {
			for _, r := range rivals {
				cmd := r.command()
				r.wall += timeCommand(b, cmd)
				r.cpu += cmd.ProcessState.UserTime() + cmd.ProcessState.SystemTime()
			}
		}
		boot := rivals[0]
		b.ReportMetric(0, "ns/op")
		b.ReportMetric(boot.wall.Seconds()/float64(b.N), "s/boot")
		b.ReportMetric(boot.cpu.Seconds()/float64(b.N), "cpu-s/boot")
		for _, r := range rivals[1:] {
			b.ReportMetric(r.wall.Seconds()/boot.wall.Seconds(), r.name+"/boot")
			b.ReportMetric(r.cpu.Seconds()/boot.cpu.Seconds(), "cpu-"+r.name+"/boot")
		}
	})
}

// BenchmarkFilesBack sets the time from the program's end to nbvm's against the time
// in which it wrote 5,000 small files: new ones, and then over those.
func BenchmarkFilesBack(b *testing.B) {
	onRealKernels(b, func(b *testing.B, g realGuest) {
		var making, back [2]float64
		for b.Loop() {
			dir := b.TempDir()
			for i, content := range []string{"first", "second"} {
				cmd := g.nbvm(buildNbvm(b), dir, "--output", "out/", g.probe, "many", "out", "5000", content)
				out, err := cmd.StdoutPipe()
				testkit.Check(b, err)
				testkit.Check(b, cmd.Start())
				var seconds float64
				_, err = fmt.Fscan(out, &seconds)
				made := time.Now()
				testkit.Check(b, errors.Join(err, cmd.Wait()))
				making[i], back[i] = making[i]+seconds, back[i]+time.Since(made).Seconds()
				wantFile(b, dir+"/out/4999", content)
			}
		}
		b.ReportMetric(0, "ns/op")
		b.ReportMetric(making[0]/float64(b.N), "s/making")
		b.ReportMetric(back[0]/making[0], "back/making")
		b.ReportMetric(back[1]/making[1], "back/rewriting")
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

// nbvm returns a command that runs in software emulation.
func (g realGuest) nbvm(program, dir string, args ...string) *exec.Cmd {
	cmd := exec.Command(program, append([]string{"--accel", softwareAccel, "--kernel", g.kernel}, args...)...)
	cmd.Dir = dir
	return cmd
}

// timeRun returns how long the nbvm command takes.
func timeRun(b *testing.B, g realGuest, dir string, args ...string) time.Duration {
	return timeCommand(b, g.nbvm(buildNbvm(b), dir, args...))
}

func timeCommand(b *testing.B, cmd *exec.Cmd) time.Duration {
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
