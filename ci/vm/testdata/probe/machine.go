//go:build netbsd

package main

import (
	"bufio"
	"crypto/rand"
	"fmt"
	"io"
	"net"
	"os"
	"os/signal"
	"path/filepath"
	"strings"
	"syscall"
	"time"

	"golang.org/x/sys/unix"
)

// machine prints what makes the guest look like one.
func machine() {
	fmt.Println("host", must(os.Hostname()), must(net.LookupHost(must(os.Hostname()))))
	fmt.Println("zone", time.Unix(1700000000, 0).In(must(time.LoadLocation("Asia/Tokyo"))))
	fmt.Println("service", must(net.LookupPort("tcp", "postgresql")))
	fmt.Printf("process %q\n", must(os.ReadFile("/proc/curproc/cmdline")))
	must(os.Open("/dev/sysmon")).Close()
	must(os.Open("/dev/cpuctl")).Close()
	defer must(os.Open("/dev/ptmx")).Close()
	fmt.Println("terminal", must(os.Stat("/dev/pts/0")).Mode().Type())
	for line := range strings.Lines(string(must(os.ReadFile("/proc/mounts")))) {
		fmt.Println("mount", strings.Fields(line)[1], strings.TrimSuffix(strings.Fields(line)[2], "fs")+"fs")
	}
}

// identity prints what must differ between copies of a guest, and leaves a trace.
func identity() {
	device := make([]byte, 16)
	must(io.ReadFull(must(os.Open("/dev/urandom")), device))
	_, left := os.Stat("/var/tmp/trace")
	fmt.Printf("%s %x %d %v\n", rand.Text(), device, time.Now().UnixNano(), left == nil)
	check(os.WriteFile("/var/tmp/trace", nil, 0o666))
}

// edit takes operations such as "write name" and "rename old new".
func edit(operations []string) {
	for _, operation := range operations {
		switch f := strings.Fields(operation); f[0] {
		case "write":
			check(os.MkdirAll(filepath.Dir(f[1]), 0o777))
			check(os.WriteFile(f[1], []byte("new"), 0o666))
		case "map":
			file := must(os.OpenFile(f[1], os.O_RDWR, 0))
			mapped := must(syscall.Mmap(int(file.Fd()), 0, 3, syscall.PROT_READ|syscall.PROT_WRITE, syscall.MAP_SHARED))
			if string(mapped) != "new" { // so the page is there before it is written
				copy(mapped, "new")
			}
		case "append":
			must(must(os.OpenFile(f[1], os.O_WRONLY|os.O_CREATE|os.O_APPEND, 0o666)).WriteString("new"))
		case "private":
			check(os.Chmod(f[1], 0o700))
		case "rename":
			check(os.Rename(f[1], f[2]))
		case "descend":
			check(os.MkdirAll(f[1], 0o777))
			check(os.Chdir(f[1]))
		case "pause":
			fmt.Println("ready")
			must(io.ReadAll(os.Stdin))
		}
	}
}

func stat(names []string) {
	for _, name := range names {
		info := must(os.Lstat(name))
		s := info.Sys().(*syscall.Stat_t)
		fmt.Printf("%s %v %d:%d links %d", name, info.Mode(), s.Uid, s.Gid, s.Nlink)
		if info.Mode()&os.ModeDevice != 0 {
			fmt.Printf(" device %d,%d", unix.Major(uint64(s.Rdev)), unix.Minor(uint64(s.Rdev)))
		}
		fmt.Println()
	}
}

// terminal prints the size of its terminal, at first and after a change, and then reads lines.
func terminal() {
	resized := make(chan os.Signal, 1)
	signal.Notify(resized, syscall.SIGWINCH)
	printSize := func() {
		size := must(unix.IoctlGetWinsize(int(must(os.Open("/dev/tty")).Fd()), unix.TIOCGWINSZ))
		fmt.Println(size.Row, size.Col)
	}
	printSize()
	<-resized
	printSize()
	for lines := bufio.NewScanner(os.Stdin); lines.Scan(); {
		fmt.Println("got", lines.Text())
	}
}
