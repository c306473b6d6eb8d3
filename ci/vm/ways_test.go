package vm

import (
	"bytes"
	"crypto/rand"
	"errors"
	"slices"
	"strings"
	"testing"
	"time"
)

func withAccel(t *testing.T, unusable error) {
	set(t, &hostAccel, func(*port) (string, error) { return "hvf", unusable })
	set(t, &trialLimits.banner, 100*time.Millisecond)
}

func TestAcceleratorThatHangsIsTriedOncePerKernel(t *testing.T) {
	withAccel(t, nil)
	first, second := rand.Text(), rand.Text()
	for i, kernel := range []string{first, first, second} {
		v, wantTrial := fakeVM(t, "hang unless tcg"), i != 1
		v.Kernel = writeFile(t, v.Dir, "kernel", kernelOf("11.0_"+kernel))
		var console, log bytes.Buffer
		v.Accel, v.Console, v.Log = autoAccel, &console, &log
		wantExit(t, v.Run(), 3, 0)
		if strings.Contains(console.String(), "with hvf: the kernel printed nothing") != wantTrial {
			t.Errorf("want a trial: %v; the console shows %q", wantTrial, &console)
		}
		if strings.Count(log.String(), "\n") != 1 || !strings.Contains(log.String(), "hvf is not used, so the guest is slower (the kernel printed nothing") {
			t.Errorf("the log is %q", &log)
		}
	}
}

func TestUnusedAcceleratorIsNamedUnlessTheUserChose(t *testing.T) {
	withAccel(t, errors.New("permission denied"))
	for accel, want := range map[string]bool{autoAccel: true, softwareAccel: false} {
		v := fakeVM(t, "echo")
		var log bytes.Buffer
		v.Accel, v.Log = accel, &log
		wantExit(t, v.Run(), 3, 0)
		if strings.Contains(log.String(), "permission denied") != want {
			t.Errorf("with %s, the log is %q", accel, &log)
		}
	}
}

func TestBootsIfQEMUCannotSave(t *testing.T) {
	recent := "11.0_" + rand.Text()
	for i, release := range []string{recent, recent, "7.99.10"} {
		v, wantTry := fakeVM(t, "echo"), i == 0
		var console bytes.Buffer
		v.Fresh, v.Console = false, &console
		v.Kernel = writeFile(t, v.Dir, "kernel", kernelOf(release))
		wantExit(t, v.Run(), 3, 0)
		if strings.Contains(console.String(), "a saved guest with tcg: QEMU ended") != wantTry {
			t.Errorf("want a try at saving %s: %v; the console shows %q", release, wantTry, &console)
		}
	}
}

func TestRefusedJobIsNotTriedAgain(t *testing.T) {
	withAccel(t, nil)
	set(t, &trialLimits.banner, 0)
	v := fakeVM(t, "refused")
	var console bytes.Buffer
	v.Accel, v.Console = autoAccel, &console
	v.Kernel = writeFile(t, v.Dir, "kernel", kernelOf("11.0_"+rand.Text()))
	if err := v.Run(); err == nil || err.Error() != "in the guest: cannot set a=1" || console.Len() > 0 {
		t.Errorf("the error is %v, and the console shows %q", err, &console)
	}
}

func TestCycleCounterIsTheClockOnlyUnderKVM(t *testing.T) {
	steady, unknown := func() string { return "flags : fpu constant_tsc nopl" }, func() string { return "" }
	others := slices.Concat(clockSettings(ports[0], softwareAccel, steady), clockSettings(ports[0], "kvm", unknown), clockSettings(ports[2], "kvm", steady))
	if got := clockSettings(ports[0], "kvm", steady); !slices.Equal(got, []string{"kern.timecounter.hardware=TSC"}) || len(others) > 0 {
		t.Errorf("KVM gets %q, and the others %q", got, others)
	}
}
