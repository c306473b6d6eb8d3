package vm

import (
	"context"
	"fmt"
	"os"
	"path/filepath"
	"runtime"
	"strings"
	"time"
)

const (
	autoAccel     = "auto"
	softwareAccel = "tcg"
)

// trialLimits are what an accelerator that nobody asked for has to meet. Even
// software emulation needs a small part of them.
var trialLimits = bootLimits{banner: 3 * time.Second, program: 20 * time.Second}

// hostAccel returns the accelerator that is worth a try for the port, if any.
var hostAccel = func(p *port) string {
	if p.goarch != runtime.GOARCH && (p.goarch != "386" || runtime.GOARCH != "amd64") {
		return ""
	}
	if runtime.GOOS == "darwin" && p.goarch == runtime.GOARCH {
		return "hvf"
	}
	f, err := os.OpenFile("/dev/kvm", os.O_RDWR, 0)
	if err != nil {
		return ""
	}
	f.Close()
	return "kvm"
}

// startBest starts the guest with the host's accelerator, or else in software. Only a
// boot shows that an accelerator works: a nested one may open and then hang.
// Such a failure is remembered for a day, so that not every run waits for it,
// and for that kernel only, since another release may well boot.
func (l *launch) startBest(ctx context.Context) (*machine, error) {
	accel := hostAccel(l.port)
	marker := filepath.Join(filepath.Dir(l.kernel.path), fmt.Sprintf("failed-%s-%.32s", accel, l.kernel.sum))
	if accel == "" || failedWithin(marker, day) {
		return l.start(ctx, softwareAccel, bootLimits{program: l.BootTimeout})
	}
	m, failure := l.start(ctx, accel, bootLimits{trialLimits.banner, min(trialLimits.program, l.BootTimeout)})
	if failure == nil || ctx.Err() != nil {
		return m, failure
	}
	fmt.Fprintf(l.Console, "nbvm: with %s: %s; trying software emulation\n", accel, headline(failure))
	m, err := l.start(ctx, softwareAccel, bootLimits{program: l.BootTimeout})
	if err == nil { // so the kernel was not to blame
		noteFailure(marker, failure)
	}
	return m, err
}

// headline returns an error's text without the console's lines.
func headline(err error) string {
	text, _, _ := strings.Cut(err.Error(), ";")
	return text
}

// noteFailure may fail itself: the marker only saves time.
func noteFailure(marker string, failure error) {
	_ = os.WriteFile(marker, []byte(failure.Error()+"\n"), 0o666)
}

func failedWithin(marker string, span time.Duration) bool {
	info, err := os.Stat(marker)
	return err == nil && time.Since(info.ModTime()) < span
}
