//go:build netbsd

// Guest is the init of nbvm's virtual machine. It prepares the system, runs one
// program, and relays its streams, files and exit status to the host.
//
// Package vm embeds this source and compiles it on the user's machine, so it
// may import only the standard library and package wire.
package main

import (
	"os"
	"runtime"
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
	// One for each goroutine that blocks in a system call. Go takes a clock
	// tick to notice that one has, and the others would wait for that.
	runtime.GOMAXPROCS(5)
	mailbox, err := os.OpenFile(wire.MailboxDevice, os.O_RDWR, 0)
	if err != nil {
		panic(err)
	}
	host := wire.NewConn(mailbox, wire.Guest, doorbell{})
	if err := serve(host); err != nil {
		fail(host, err)
	}
	// The host ends QEMU, which is seconds faster than reboot(2).
	for {
		time.Sleep(time.Hour)
	}
}

func serve(host *wire.Conn) error {
	job, err := prepare()
	if err != nil {
		return err
	}
	status, err := run(host, job)
	if err != nil {
		return err
	}
	if err := sendOutputs(host, job.Outputs); err != nil {
		return err
	}
	if status.Signaled() {
		return host.Send(wire.Exited, []byte{0, byte(status.Signal())})
	}
	return host.Send(wire.Exited, []byte{byte(status.ExitStatus()), 0})
}

// fail reports err to the host, unless it is nil.
func fail(host *wire.Conn, err error) {
	if err != nil && host.Send(wire.Failed, []byte(err.Error())) != nil {
		panic(err)
	}
}
