//go:build netbsd

// Guest is the init of nbvm's virtual machine. It prepares the system, runs one
// program, and relays its streams, files and exit status to the host.
//
// Package vm embeds this source and compiles it on the user's machine, so it
// may import only the standard library and package wire.
//
// In software emulation, a resumed guest spends most of its time translating code
// that it runs for the first time. So on the way of an ordinary job, init keeps to
// one goroutine and to plain system calls.
package main

import (
	"errors"
	"os"
	"syscall"
	"time"

	"github.com/nbsysctl/nbsysctl/ci/vm/internal/wire"
)

func main() {
	if os.Getpid() != 1 {
		println("this program is the init of nbvm's guest, and runs only as that")
		os.Exit(2)
	}
	// Until the mailbox is open, a panic is the only way to tell the host.
	if err := openConsole(); err != nil {
		panic(err)
	}
	println(wire.Greeting)
	quietRuntime()
	mailbox, err := syscall.Open(wire.MailboxDevice, syscall.O_RDWR|syscall.O_CLOEXEC, 0)
	if err != nil {
		panic(err)
	}
	host := wire.NewConn(disk(mailbox), wire.Guest, doorbell{})
	fail(host, serve(host))
	// The host ends QEMU, which is seconds faster than reboot(2).
	for {
		time.Sleep(time.Hour)
	}
}

func serve(host *wire.Conn) error {
	for _, step := range bootSteps {
		if err := step(); err != nil {
			return err
		}
	}
	children, err := watchChildren()
	if err != nil {
		return err
	}
	if !host.Pending() { // so this machine is to be saved
		if err := settle(); err != nil {
			return err
		}
	}
	cpus, memory, err := hardware()
	if err != nil {
		return err
	}
	println(wire.Waiting)
	// A saved machine resumes from here, with another disk and mailbox.
	job, err := receiveJob(host)
	if err != nil {
		return err
	}
	if err := wake(host, cpus, memory); err != nil {
		return err
	}
	for _, step := range jobSteps {
		if err := step(job); err != nil {
			return refusal{err}
		}
	}
	before, err := survey(job)
	if err != nil {
		return err
	}
	p, err := start(job)
	if err != nil {
		return refusal{err}
	}
	if err := p.attend(host, children); err != nil {
		return err
	}
	if err := sendChanges(host, job, before); err != nil {
		return err
	}
	for {
		if kind, _, err := host.Receive(); err != nil {
			return err
		} else if kind == wire.Trace {
			return host.Send(wire.Traced, wire.Numbers(findBadCall(job, p.took)))
		}
	}
}

func receiveJob(host *wire.Conn) (*wire.Job, error) {
	var encoded []byte
	for {
		part, err := expect(host, wire.JobPart)
		if err != nil {
			return nil, err
		}
		if len(part) == 0 {
			return wire.DecodeJob(encoded)
		}
		encoded = append(encoded, part...)
	}
}

func expect(host *wire.Conn, want wire.Kind) ([]byte, error) {
	kind, payload, err := host.Receive()
	if err == nil && kind != want {
		err = errors.New("the host sent a message out of turn")
	}
	return payload, err
}

// A refusal is an error for which the job is to blame, and not the machine.
type refusal struct{ error }

// fail reports err to the host, unless it is nil.
func fail(host *wire.Conn, err error) {
	kind := wire.Failed
	if _, ok := err.(refusal); ok {
		kind = wire.Refused
	}
	if err != nil && host.Send(kind, []byte(err.Error())) != nil {
		panic(err)
	}
}
