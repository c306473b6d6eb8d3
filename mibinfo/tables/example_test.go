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
	c := mibinfo.New(stock.New(stock.Options{Release: "11.0"})) // on NetBSD: mibinfo.Default()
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
	// 101 rec running [rec tables]
	// 1 init sleeping [init]
	// 0 system sleeping []
}

// A poller passes its last result back, and so allocates nothing.
func ExampleRawProcesses() {
	c := mibinfo.New(stock.New(stock.Options{Release: "11.0"}))
	var raws []abi.KinfoProc2
	for range 2 {
		var err error
		if raws, err = tables.RawProcesses(c, tables.ByUser(0), raws); err != nil {
			log.Fatal(err)
		}
		fmt.Println(len(raws), "processes of root's")
	}
	// Output:
	// 3 processes of root's
	// 3 processes of root's
}

// Which process listens on which port?
func ExampleSocketOwners() {
	c := mibinfo.New(stock.New(stock.Options{Release: "11.0"}))
	sockets, err := tables.SocketOwners(c, tables.TCP4, tables.TCP6)
	if err != nil {
		log.Fatal(err) // such as tables.ErrAddressesHidden
	}
	for _, s := range sockets {
		if s.State == tables.TCPListen {
			fmt.Printf("%v %+v\n", s.Local, s.Owners)
		}
	}
	// Output: 0.0.0.0:8080 [{PID:101 FD:3}]
}

func ExampleExecutable() {
	for _, release := range []string{"11.0", "7.99.10"} {
		path, err := tables.Executable(mibinfo.New(stock.New(stock.Options{Release: release})), tables.Self)
		fmt.Printf("%q %v\n", path, errors.Is(err, tables.ErrNotInRelease))
	}
	// Output:
	// "/nbvm/bin/rec" false
	// "" true
}

func ExampleCPUInfo() {
	cpu, err := tables.CPUInfo(mibinfo.New(stock.New(stock.Options{Release: "11.0"})))
	if err != nil {
		log.Fatal(err)
	}
	fmt.Printf("%s at %d MHz\n", cpu.Model, cpu.Hz/1e6)
	// Output: QEMU Virtual CPU version 2.5+ at 2003 MHz
}
