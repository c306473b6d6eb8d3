//go:build netbsd

package main

import (
	"bufio"
	"encoding/binary"
	"io"
	"os"
	"runtime"
	"syscall"
	"time"

	"github.com/nbsysctl/nbsysctl/ci/vm/internal/wire"
)

// From <sys/ktrace.h>.
const (
	ktraceSet, ktraceClear     = 0, 1
	recordReturn, recordSignal = 2, 5
	ktraceInherit              = 0x40000000
	ktraceVersion2             = 2 << 24
	ktraceEvents               = 1<<recordReturn | 1<<recordSignal | ktraceInherit | ktraceVersion2
)

// findBadCall returns the number of the system call for which the program got
// SIGSYS, or -1. The kernel tells that only to ktrace, which would slow every
// program down, so the program is run once more, cut off from the host.
func findBadCall(job *wire.Job, took time.Duration) int64 {
	var pipe [2]int
	null, err := os.OpenFile(os.DevNull, os.O_RDWR, 0)
	if err != nil || lowerEthernet() != nil || syscall.Pipe2(pipe[:], syscall.O_CLOEXEC) != nil {
		return -1
	}
	defer null.Close()
	traceSelf := func(operation uintptr) {
		// If this fails the trace is empty, which gives -1.
		_, _, _ = syscall.Syscall6(syscall.SYS_FKTRACE, uintptr(pipe[1]), operation, ktraceEvents, 1, 0, 0)
	}
	traceSelf(ktraceSet)
	pid, err := spawn(job, []uintptr{null.Fd(), null.Fd(), null.Fd()}, false)
	traceSelf(ktraceClear)
	syscall.Close(pipe[1])
	if err != nil {
		return -1
	}
	go func() {
		reap(pid, 0)
		killAll()
	}()
	found := make(chan int64, 1)
	go func() { found <- readBadCall(bufio.NewReader(os.NewFile(uintptr(pipe[0]), "trace"))) }()
	for limit := time.After(3*took + 5*time.Second); ; beat() {
		select {
		case number := <-found:
			return number
		case <-limit:
			return -1
		case <-time.After(wire.PulseInterval):
		}
	}
}

// readBadCall returns the last call that failed with ENOSYS in the first process to get SIGSYS.
func readBadCall(trace io.Reader) int64 {
	le := binary.LittleEndian
	header := make([]byte, 56) // struct ktr_header
	if runtime.GOARCH == "386" {
		header = header[:48]
	}
	failed := map[uint32]int64{}
	for {
		if _, err := io.ReadFull(trace, header); err != nil {
			return -1
		}
		body := make([]byte, le.Uint32(header))
		if _, err := io.ReadFull(trace, body); err != nil || len(body) < 8 {
			return -1
		}
		kind, pid := le.Uint16(header[4:]), le.Uint32(header[8:])
		if kind == recordReturn && syscall.Errno(le.Uint32(body[4:])) == syscall.ENOSYS {
			// syscall(2) and __syscall(2) return after the call that they made.
			const indirect, indirect64 = 0, 198
			if number := int64(le.Uint16(body)); number != indirect && number != indirect64 {
				failed[pid] = number
			}
		}
		if number, ok := failed[pid]; ok && kind == recordSignal && syscall.Signal(le.Uint32(body)) == syscall.SIGSYS {
			return number
		}
	}
}
