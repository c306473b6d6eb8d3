//go:build netbsd

// Probe is the program that the tests run on a real kernel. Its first argument
// says what it does.
package main

import (
	"fmt"
	"io"
	"net"
	"os"
	"os/signal"
	"path/filepath"
	"runtime"
	"strconv"
	"syscall"
	"time"

	"golang.org/x/sys/unix"
)

func main() {
	args := os.Args[2:]
	switch os.Args[1] {
	case "nothing":
	case "describe":
		describe(args)
	case "cat":
		must(io.Copy(os.Stdout, os.Stdin))
		fmt.Fprint(os.Stderr, "\x00\r\n\xff")
		os.Exit(7)
	case "alternate":
		for i := range must(strconv.Atoi(args[0])) {
			fmt.Fprintf([]*os.File{os.Stdout, os.Stderr}[i%2], "%079d\n", i)
		}
	case "copy":
		check(os.MkdirAll(filepath.Dir(args[1]), 0o777))
		must(io.Copy(must(os.Create(args[1])), must(os.Open(args[0]))))
	case "wait":
		signals := make(chan os.Signal, 1)
		signal.Notify(signals, syscall.SIGTERM)
		fmt.Println("ready")
		fmt.Println(<-signals)
	case "orphan":
		must(syscall.ForkExec(os.Args[0], []string{os.Args[0], "sleep"}, &syscall.ProcAttr{Files: []uintptr{0, 1, 2}}))
	case "machine":
		machine()
	case "identity":
		identity()
	case "edit":
		edit(args)
	case "console":
		must(must(os.OpenFile("/dev/console", os.O_WRONLY, 0)).WriteString("\npanic: not the kernel\ndb{0}> "))
		time.Sleep(must(time.ParseDuration(args[0])))
	case "syscall":
		syscall.Syscall(uintptr(must(strconv.Atoi(args[0]))), 0, 0, 0)
		time.Sleep(time.Minute) // the signal may go to another thread
	case "fill":
		fill(must(strconv.Atoi(args[0])))
	case "open":
		openMany(must(strconv.Atoi(args[0])))
	case "many":
		start := time.Now()
		makeMany(args[0], must(strconv.Atoi(args[1])), args[2])
		fmt.Println(time.Since(start).Seconds())
	case "attribute":
		attribute()
	case "fsck":
		fsck(args)
	case "sysctl":
		for _, name := range args {
			fmt.Printf("%x\n", must(unix.SysctlRaw(name)))
		}
	case "stat":
		stat(args)
	case "terminal":
		terminal()
	case "serve":
		l := must(net.Listen("tcp", args[0]))
		fmt.Println("ready")
		must(io.Copy(os.Stdout, must(l.Accept())))
	case "dial":
		must(io.Copy(os.Stdout, must(net.DialTimeout("tcp", args[0], 3*time.Second))))
	case "kill-init":
		check(syscall.Kill(1, syscall.SIGTERM))
		fallthrough
	case "sleep":
		time.Sleep(time.Hour)
	}
}

func describe(args []string) {
	fmt.Printf("args %q\nenv %q\ndir %s\n", args, os.Environ(), must(os.Getwd()))
	fmt.Println("uid", os.Getuid(), "cpus", runtime.NumCPU())
	for _, dir := range []string{".", os.TempDir()} {
		must(os.CreateTemp(dir, ""))
	}
	for _, address := range []string{"localhost:0", "127.0.0.1:0", "[::1]:0"} {
		must(net.Dial("tcp", must(net.Listen("tcp", address)).Addr().String()))
	}
	for _, i := range must(net.Interfaces()) {
		fmt.Println("interface", i.Name)
	}
}

func must[T any](v T, err error) T {
	check(err)
	return v
}

func check(err error) {
	if err != nil {
		panic(err)
	}
}
