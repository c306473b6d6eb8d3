package vm

import (
	"cmp"
	"errors"
	"fmt"
	"io"
	"math"
	"os"
	"path/filepath"
	"reflect"
	"slices"
	"strings"
	"time"
)

const (
	defaultRelease = "11.0"
	defaultMirror  = "https://cdn.netbsd.org/pub/NetBSD,https://archive.netbsd.org/pub/NetBSD-archive"
	minMemoryMiB   = 128
)

// A plan is a copy of a VM's settings, checked, with every default filled in
// and every path absolute. Outputs that are directories end in a slash.
type plan struct {
	VM
	port   *port
	module string // the root of the module that Dir is in, or Dir
	merge  bool   // Stdout and Stderr are one
}

func newPlan(v *VM) (*plan, error) {
	if err := checkHost(); err != nil {
		return nil, err
	}
	p := &plan{VM: *v, merge: sameWriter(v.Stdout, v.Stderr)}
	var err error
	if p.Path, p.port, err = findProgram(v.Path); err != nil {
		return nil, err
	}
	if p.Dir, err = filepath.Abs(v.Dir); err != nil {
		return nil, err
	}
	p.fillDefaults()
	if named := kernelPort(p.Kernel); named != nil && named.alsoRuns == p.port.machine {
		p.port = named
	}
	if v.Release != "" && p.Kernel != "" {
		fmt.Fprintf(p.Log, "nbvm: booting %s, not release %s\n", p.Kernel, v.Release)
	}
	p.module = moduleRoot(p.Dir)
	p.Env = guestEnv(p.Env, p.Dir)
	p.Files = p.absolute(slices.Concat(v.Files, p.testInputs()))
	p.Outputs = p.absolute(slices.Concat(v.Outputs, testOutputs(p.Args, p.Env)))
	return p, p.check()
}

func (p *plan) fillDefaults() {
	p.Kernel = cmp.Or(p.Kernel, os.Getenv("NBVM_KERNEL_"+strings.ToUpper(p.port.goarch)), os.Getenv("NBVM_KERNEL"))
	p.Release = cmp.Or(p.Release, os.Getenv("NBVM_RELEASE"), defaultRelease)
	p.Mirror = cmp.Or(p.Mirror, os.Getenv("NBVM_MIRROR"), defaultMirror)
	p.Accel = cmp.Or(p.Accel, os.Getenv("NBVM_ACCEL"), autoAccel)
	p.CPUs = cmp.Or(p.CPUs, 1)
	p.MemoryMiB = cmp.Or(p.MemoryMiB, 1024)
	p.BootTimeout = cmp.Or(p.BootTimeout, 2*time.Minute)
	if p.Env == nil {
		p.Env = os.Environ()
	}
	for _, w := range []*io.Writer{&p.Stdout, &p.Stderr, &p.Console, &p.Log} {
		if *w == nil {
			*w = io.Discard
		}
	}
}

func (p *plan) check() error {
	switch {
	case p.CPUs < 1:
		return fmt.Errorf("%d CPUs: a guest needs at least one", p.CPUs)
	case p.MemoryMiB < minMemoryMiB:
		return fmt.Errorf("%d MiB of memory: a guest needs at least %d", p.MemoryMiB, minMemoryMiB)
	case p.CPUs > p.port.maxCPUs:
		return fmt.Errorf("%d CPUs: a guest on %s can use at most %d", p.CPUs, p.port.name, p.port.maxCPUs)
	case p.MemoryMiB > cmp.Or(p.port.maxMemoryMiB, math.MaxInt):
		return fmt.Errorf("%d MiB of memory: a guest on %s can use at most %d", p.MemoryMiB, p.port.name, p.port.maxMemoryMiB)
	case p.UID < 0 || int64(p.UID) > math.MaxInt32:
		return fmt.Errorf("uid %d is out of range", p.UID)
	case p.BootTimeout < 0:
		return errors.New("the boot timeout is negative")
	case !slices.Contains([]string{autoAccel, "kvm", "hvf", softwareAccel}, p.Accel):
		return fmt.Errorf("unknown accelerator %q: want auto, kvm, hvf or tcg", p.Accel)
	}
	return nil
}

// absolute cleans the paths, ends those of directories in a slash, and drops repeats.
func (p *plan) absolute(names []string) []string {
	for i, name := range names {
		abs := filepath.Clean(name)
		if !filepath.IsAbs(name) {
			abs = filepath.Join(p.Dir, name)
		}
		if strings.HasSuffix(name, "/") || isDir(abs) {
			abs = strings.TrimSuffix(abs, "/") + "/"
		}
		names[i] = abs
	}
	slices.Sort(names)
	return slices.Compact(names)
}

func isDir(name string) bool {
	info, err := os.Stat(name)
	return err == nil && info.IsDir()
}

func guestEnv(env []string, dir string) []string {
	env = slices.DeleteFunc(slices.Clone(env), func(entry string) bool {
		name, _, _ := strings.Cut(entry, "=")
		return name == "TMPDIR" || name == "GOTMPDIR" || name == "PWD" || name == "NBVM"
	})
	// Of a repeated name os/exec keeps the last value, and a program takes the first.
	seen := map[string]bool{}
	slices.Reverse(env)
	env = slices.DeleteFunc(env, func(entry string) (repeated bool) {
		name, _, _ := strings.Cut(entry, "=")
		repeated, seen[name] = seen[name], true
		return repeated
	})
	slices.Reverse(env)
	return append(env, "PWD="+dir, "NBVM=1")
}

func lookupEnv(env []string, name string) string {
	for _, entry := range env {
		if value, ok := strings.CutPrefix(entry, name+"="); ok {
			return value
		}
	}
	return ""
}

// sameWriter also recognises two descriptors of one pipe, as go test passes.
func sameWriter(a, b io.Writer) bool {
	fileA, okA := a.(*os.File)
	fileB, okB := b.(*os.File)
	if !okA || !okB {
		return reflect.ValueOf(a).Comparable() && a == b
	}
	infoA, errA := fileA.Stat()
	infoB, errB := fileB.Stat()
	return errA == nil && errB == nil && os.SameFile(infoA, infoB)
}
