package vm

import (
	"errors"
	"fmt"
	"io/fs"
	"os"
	"runtime"
	"strings"
	"time"
)

const (
	autoAccel     = "auto"
	softwareAccel = "tcg"
)

// trialLimits are what an accelerator that nobody asked for has to meet: a nested
// one may open and then hang. Even software emulation needs a small part of them.
var trialLimits = bootLimits{banner: 3 * time.Second, program: 20 * time.Second}

// hostAccel returns the host's accelerator for the port, if it has one, and why
// this user cannot have it.
var hostAccel = func(p *port) (name string, unusable error) {
	if p.goarch != runtime.GOARCH && (p.goarch != "386" || runtime.GOARCH != "amd64") {
		return "", nil
	}
	if runtime.GOOS == "darwin" && p.goarch == runtime.GOARCH {
		return "hvf", nil
	}
	f, err := os.OpenFile("/dev/kvm", os.O_RDWR, 0)
	switch {
	case errors.Is(err, fs.ErrNotExist):
		return "", nil
	case errors.Is(err, fs.ErrPermission):
		return "kvm", fmt.Errorf("%w: join its group", err)
	case err != nil:
		return "kvm", err
	}
	return "kvm", f.Close()
}

// clockSettings choose the guest's clock. A virtual x86 processor does not promise
// that its cycle counter is steady, so NetBSD reads the HPET, and each reading leaves
// KVM for QEMU. The counter is as steady as the host's, whose flags are in cpuinfo.
func clockSettings(p *port, accel string, cpuinfo func() string) []string {
	if accel == "kvm" && p.wrap && strings.Contains(cpuinfo(), " constant_tsc") {
		return []string{"kern.timecounter.hardware=TSC"}
	}
	return nil
}

func hostCPUInfo() string {
	text, _ := os.ReadFile("/proc/cpuinfo") // without it, the kernel chooses
	return string(text)
}
