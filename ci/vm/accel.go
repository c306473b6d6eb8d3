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

// attemptBest boots with the host's accelerator, or else in software. Only a
// boot shows that an accelerator works: a nested one may open and then hang.
// Such a failure is remembered for a day, so that not every run waits for it,
// and for that kernel only, since another release may well boot.
func (l *launch) attemptBest(ctx context.Context) (*machine, error) {
	accel := hostAccel(l.port)
	marker := filepath.Join(filepath.Dir(l.kernel), "failed-"+accel+"-"+filepath.Base(l.kernel))
	if info, err := os.Stat(marker); accel == "" || (err == nil && time.Since(info.ModTime()) < day) {
		return l.attempt(ctx, softwareAccel, bootLimits{program: l.BootTimeout})
	}
	m, failure := l.attempt(ctx, accel, bootLimits{trialLimits.banner, min(trialLimits.program, l.BootTimeout)})
	if failure == nil || ctx.Err() != nil {
		return m, failure
	}
	reason, _, _ := strings.Cut(failure.Error(), ";")
	fmt.Fprintf(l.Console, "nbvm: with %s: %s; trying software emulation\n", accel, reason)
	m, err := l.attempt(ctx, softwareAccel, bootLimits{program: l.BootTimeout})
	if err == nil { // so the kernel was not to blame
		_ = os.WriteFile(marker, []byte(failure.Error()+"\n"), 0o666) // it only saves time
	}
	return m, err
}
