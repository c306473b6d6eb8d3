package vm

import (
	"bufio"
	"context"
	"os/exec"
	"strings"
	"testing"
	"time"

	"github.com/nbsysctl/nbsysctl/ci/vm/internal/bootimage"
	"github.com/nbsysctl/nbsysctl/ci/vm/internal/wire"
)

// BenchmarkBoot sets a whole run of the nbvm command, with a program that does
// nothing, against the time that the same kernel needs just to reach init on
// QEMU's default machine with an IDE disk. Both use software emulation.
func BenchmarkBoot(b *testing.B) {
	onRealKernels(b, func(b *testing.B, g realGuest) {
		if !g.wrap {
			b.Skip("only x86 has a default machine")
		}
		nbvm := buildNbvm(b)
		run := func() time.Duration {
			start := time.Now()
			cmd := exec.Command(nbvm, "--accel", softwareAccel, "--kernel", g.kernel, g.probe, "nothing")
			if out, err := cmd.CombinedOutput(); err != nil {
				b.Fatalf("%v\n%s", err, out)
			}
			return time.Since(start)
		}
		run() // fills the cache
		var whole, plain time.Duration
		for b.Loop() {
			whole += run()
			plain += plainBoot(b, g)
		}
		b.ReportMetric(0, "ns/op")
		b.ReportMetric(whole.Seconds()/float64(b.N), "s/nbvm-run")
		b.ReportMetric(plain.Seconds()/float64(b.N), "s/default-boot")
		b.ReportMetric(whole.Seconds()/plain.Seconds(), "ratio")
	})
}

// plainBoot returns the time from QEMU's start to init's first line.
func plainBoot(b *testing.B, g realGuest) time.Duration {
	ctx, cancel := context.WithTimeout(b.Context(), 2*time.Minute)
	defer cancel()
	kernel, err := bootImage(ctx, g.kernel, g.port, bootimage.Options{Root: "wd0a"})
	check(b, err)
	root, err := rootImage(ctx, g.port)
	check(b, err)
	cmd := exec.CommandContext(ctx, g.qemu, "-accel", softwareAccel, "-m", "1024", "-display", "none", "-serial", "stdio",
		"-nic", "user,restrict=on", "-kernel", kernel,
		"-drive", "if=ide,format=raw,snapshot=on,file="+strings.ReplaceAll(root, ",", ",,"))
	console, err := cmd.StdoutPipe()
	check(b, err)
	start := time.Now()
	check(b, cmd.Start())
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
