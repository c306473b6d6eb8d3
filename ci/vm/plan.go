package vm

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"io"
	"math"
	"os"
	"path/filepath"
	"reflect"
	"runtime"
	"slices"
	"strings"
	"time"

	"github.com/nbsysctl/nbsysctl/ci/vm/internal/ffs"
	"github.com/nbsysctl/nbsysctl/ci/vm/internal/hostfile"
)

const (
	defaultRelease = "11"
	defaultMirror  = "https://cdn.netbsd.org/pub/NetBSD,https://ftp.netbsd.org/pub/NetBSD,https://archive.netbsd.org/pub/NetBSD-archive"
	minMemoryMiB   = 128
)

// A plan is a copy of a VM's settings, checked, with every default filled in
// and every path absolute. Outputs that are directories end in a slash.
type plan struct {
	VM
	port      *port
	notOnHost error  // why Path is no NetBSD program of the host, so it must be the guest's or a script
	realDir   string // Dir without symbolic links
	module    string // the root of the module that Dir is in, or Dir; without links
	merge     bool   // Stdout and Stderr are one

	rewritten []string  // the outputs that are copied in first
	toolchain toolchain // with Go
	cache     cache
}

func newPlan(ctx context.Context, v *VM) (*plan, error) {
	if err := checkHost(); err != nil {
		return nil, err
	}
	if slices.Contains(v.Files, "") || slices.Contains(v.Outputs, "") { // as from an unset variable
		return nil, errors.New(`the name of a file or output is empty: write "." for the whole working directory`)
	}
	p := &plan{VM: *v, merge: sameWriter(v.Stdout, v.Stderr)}
	if err := p.chooseProgram(); err != nil {
		return nil, err
	}
	var err error
	if p.Dir, err = filepath.Abs(v.Dir); err != nil {
		return nil, err
	}
	p.realDir = realPath(p.Dir)
	p.fillDefaults()
	if v.Release != "" && p.Kernel != "" && len(p.Sets) == 0 {
		fmt.Fprintf(p.Log, "nbvm: booting %s, not release %s\n", p.Kernel, v.Release)
	}
	p.module = realPath(cmp.Or(moduleRoot(p.Dir), moduleRoot(p.realDir), p.Dir))
	if p.cache, err = openCache(); err != nil {
		return nil, err
	}
	if p.Go {
		if p.toolchain, err = findToolchain(ctx, p.Dir); err != nil {
			return nil, err
		}
	}
	p.Env = p.guestEnv()
	p.Files = p.absolute(slices.Concat(v.Files, p.testInputs()))
	rewritten, added := testOutputs(p.Args, p.Env)
	p.rewritten = p.absolute(slices.Concat(v.Outputs, rewritten))
	p.Outputs = p.absolute(slices.Concat(p.rewritten, added))
	return p, p.check()
}

func (p *plan) hasUserland() bool { return len(p.Sets) > 0 || p.Root != "" }

// hasPrograms reports whether the guest has any beside the one that it runs.
func (p *plan) hasPrograms() bool { return p.hasUserland() || p.Go }

// chooseProgram settles the program, the port and the kernel. A program of the
// guest's own is of the named kernel's port, or else of GOARCH's or the host's.
func (p *plan) chooseProgram() error {
	bare := !p.hasPrograms() && len(p.Puts) == 0
	file, port, err := findProgram(p.Path)
	switch {
	case err == nil:
		p.Path = file
	case bare:
		return err
	default:
		p.notOnHost, port = err, ports[0]
		for _, other := range ports {
			if other.goarch == cmp.Or(os.Getenv("GOARCH"), runtime.GOARCH) {
				port = other
			}
		}
	}
	if _, dynamic := interpreter(file); dynamic && !p.hasUserland() && len(p.Puts) == 0 {
		return fmt.Errorf("%s is dynamically linked: give the guest its libraries with --sets base or --root, or build it with CGO_ENABLED=0", file)
	}
	p.port = port
	p.Kernel = cmp.Or(p.Kernel, os.Getenv("NBVM_KERNEL_"+strings.ToUpper(port.goarch)), os.Getenv("NBVM_KERNEL"))
	if named := kernelPort(p.Kernel); named != nil && (named.alsoRuns == port.machine || p.notOnHost != nil) {
		p.port = named
	}
	return nil
}

func (p *plan) fillDefaults() {
	p.Release = cmp.Or(p.Release, os.Getenv("NBVM_RELEASE"), defaultRelease)
	p.Mirror = cmp.Or(p.Mirror, os.Getenv("NBVM_MIRROR"), defaultMirror)
	p.Accel = cmp.Or(p.Accel, os.Getenv("NBVM_ACCEL"), autoAccel)
	p.CPUs = cmp.Or(p.CPUs, 1)
	p.MemoryMiB = cmp.Or(p.MemoryMiB, 1024)
	p.DiskMiB = cmp.Or(p.DiskMiB, 16<<10)
	p.BootTimeout = cmp.Or(p.BootTimeout, 2*time.Minute)
	if p.Env == nil {
		p.Env = os.Environ()
	}
	if p.GDBPort != 0 && p.Accel == autoAccel {
		p.Accel = softwareAccel // a guest at a breakpoint would fail an accelerator's trial
	}
	if p.Progress == nil {
		p.Progress = p.Log
	}
	for _, w := range []*io.Writer{&p.Stdout, &p.Stderr, &p.Console, &p.Log, &p.Progress} {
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
	case int64(p.DiskMiB) < ffs.MinSize>>20 || int64(p.DiskMiB) > ffs.MaxSize>>20:
		return fmt.Errorf("a disk of %d MiB: want %d MiB to %d GiB", p.DiskMiB, ffs.MinSize>>20, ffs.MaxSize>>30)
	case p.UID < 0 || int64(p.UID) > math.MaxInt32:
		return fmt.Errorf("uid %d is out of range", p.UID)
	case p.BootTimeout < 0:
		return errors.New("the boot timeout is negative")
	case !slices.Contains([]string{autoAccel, "kvm", "hvf", softwareAccel}, p.Accel):
		return fmt.Errorf("unknown accelerator %q: want auto, kvm, hvf or tcg", p.Accel)
	case p.Module && !isRegular(filepath.Join(p.module, "go.mod")):
		return fmt.Errorf("there is no module to copy: no go.mod is in or above %s", p.Dir)
	}
	for _, output := range p.Outputs {
		if err := checkOutput(output); err != nil {
			return fmt.Errorf("the output %s cannot come back: %w", output, err)
		}
	}
	return cmp.Or(checkSettings("variable", p.SetEnv), checkSettings("node", p.Sysctls), p.checkPorts())
}

// absolute cleans the paths, ends those of directories in a slash, and drops repeats.
func (p *plan) absolute(names []string) []string {
	for i, name := range names {
		abs := filepath.Clean(name)
		if !filepath.IsAbs(name) {
			abs = filepath.Join(p.realDir, name) // as the system takes ".."
		}
		if strings.HasSuffix(name, "/") || isDir(abs) {
			abs = strings.TrimSuffix(abs, "/") + "/"
		}
		names[i] = abs
	}
	slices.Sort(names)
	return slices.Compact(names)
}

func realPath(name string) string {
	resolved, _ := hostfile.Resolve(name)
	return resolved
}

// within reports whether name is dir or lies below it.
func within(name, dir string) bool {
	return strings.HasPrefix(name+"/", strings.TrimSuffix(dir, "/")+"/")
}

func isDir(name string) bool {
	info, err := os.Stat(name)
	return err == nil && info.IsDir()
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
