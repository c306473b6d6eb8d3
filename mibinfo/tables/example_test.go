package tables_test

import (
	"errors"
	"fmt"
	"log"

	"github.com/nbsysctl/nbsysctl/abi"
	"github.com/nbsysctl/nbsysctl/compat/stock"
	"github.com/nbsysctl/nbsysctl/mibinfo"
	"github.com/nbsysctl/nbsysctl/mibinfo/tables"
)

func Example() {
	c := mibinfo.New(stock.New(stock.Options{})) // on NetBSD: mibinfo.Default()
	procs, err := tables.Processes(c)
	if err != nil {
		log.Fatal(err)
	}
	for _, p := range procs {
		args, err := tables.Args(c, p.PID)
		if errors.Is(err, tables.ErrProcessGone) {
			continue
		}
		fmt.Println(p.PID, p.Name, p.State, args)
	}
	// Output:
	// 502 sh running [-sh]
	// 451 httpd sleeping [/usr/libexec/httpd -b -I 8080 /var/www]
	// 388 sshd sleeping [/usr/sbin/sshd]
	// 214 syslogd sleeping [/usr/sbin/syslogd]
	// 1 init sleeping [init]
	// 0 system sleeping []
}

// A poller passes its last result back, and so allocates nothing.
func ExampleRawProcesses() {
	c := mibinfo.New(stock.New(stock.Options{}))
	var raws []abi.KinfoProc2
	for range 2 {
		var err error
		if raws, err = tables.RawProcesses(c, tables.ByUser(0), raws); err != nil {
			log.Fatal(err)
		}
		fmt.Println(len(raws), "processes of root's")
	}
	// Output:
	// 5 processes of root's
	// 5 processes of root's
}

// Which process listens on which port?
func ExampleSockets() {
	c := mibinfo.New(stock.New(stock.Options{}))
	files, err := tables.AllFiles(c)
	if err != nil {
		log.Fatal(err)
	}
	owner := map[uint64]int{}
	for _, f := range files {
		owner[f.SocketID] = f.PID
	}
	sockets, err := tables.Sockets(c, tables.TCP4, tables.TCP6)
	if err != nil {
		log.Fatal(err)
	}
	for _, s := range sockets {
		if s.State == tables.TCPListen && s.ID != 0 {
			fmt.Println(s.Local, "pid", owner[s.ID])
		}
	}
	// Output:
	// 127.0.0.1:8080 pid 451
	// 0.0.0.0:22 pid 388
	// [::]:22 pid 388
}

func ExampleExecutable() {
	c := mibinfo.New(stock.New(stock.Options{})) // which is NetBSD 7.99
	_, err := tables.Executable(c, tables.Self)
	fmt.Println(errors.Is(err, tables.ErrNotInRelease))
	// Output: true
}
