//go:build netbsd

package main

import (
	"os"
	"path"
	"syscall"
	"time"

	"github.com/nbsysctl/nbsysctl/ci/vm/internal/wire"
)

// bootSteps make the kernel a machine. They run before it is saved, so they cost
// a resumed run nothing, but they find only the boot files, and cannot write.
var bootSteps = []func() error{
	// Recent kernels panic after a stall of 15 s, as a guest on a busy host will have.
	func() error { return setSysctl("kern.heartbeat.max_period?=0") },
	func() error { return setSysctl("kern.hostname=" + wire.Hostname) },
	raiseLimits,
	nameRoot,
	func() error { return mountTmpfs("/var/shm") },
	mountPseudo,
	raiseLoopback,
	raiseEthernet,
}

// jobSteps run once the root disk is the job's.
var jobSteps = []func(*wire.Job) error{
	routeOutward,
	makeOutputDirs,
	applySysctls,
}

// wake gives a machine, which may be one of many copies, its own disk, time and random bytes.
func wake(host *wire.Conn, cpus, memory int64) error {
	if err := host.Send(wire.Awake, wire.Numbers(cpus, memory)); err != nil {
		return err
	}
	awake := time.Now()
	pulse.host, pulse.last = host, awake
	if err := reloadRoot(); err != nil {
		return err
	}
	renewal, err := expect(host, wire.Renewal)
	if err != nil {
		return err
	}
	return renew(renewal, awake)
}

// renew sets the clock, by the host's time at the moment awake, and seeds the
// random generators. From NetBSD 10 on, all of them reseed after root's write.
// On 9, those of /dev/urandom and kern.arandom take their seed when they are
// first read, which is why the boot files have no /dev/urandom.
func renew(payload []byte, awake time.Time) error {
	var then int64
	seed, err := wire.Scan(payload, &then)
	if err != nil {
		return err
	}
	now := syscall.NsecToTimeval(then + int64(time.Since(awake)))
	if err := syscall.Settimeofday(&now); err != nil {
		return os.NewSyscallError("settimeofday", err)
	}
	return addEntropy(seed)
}

func addEntropy(seed []byte) error {
	random, err := syscall.Open("/dev/random", syscall.O_WRONLY|syscall.O_CLOEXEC, 0)
	if err != nil {
		return os.NewSyscallError("open /dev/random", err)
	}
	defer syscall.Close(random)
	_, err = syscall.Write(random, seed)
	return os.NewSyscallError("write /dev/random", err)
}

func makeOutputDirs(job *wire.Job) error {
	for _, output := range job.Outputs {
		if err := makeDirs(path.Dir(output), job.UID); err != nil {
			return err
		}
	}
	return nil
}

// makeDirs is os.MkdirAll for another owner.
func makeDirs(dir string, owner int) error {
	if _, err := os.Stat(dir); !os.IsNotExist(err) {
		return err
	}
	if err := makeDirs(path.Dir(dir), owner); err != nil {
		return err
	}
	if err := os.Mkdir(dir, 0o755); err != nil {
		return err
	}
	return os.Chown(dir, owner, owner)
}
