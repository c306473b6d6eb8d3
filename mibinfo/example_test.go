package mibinfo_test

import (
	"errors"
	"fmt"
	"log"

	"github.com/nbsysctl/nbsysctl/abi"
	"github.com/nbsysctl/nbsysctl/compat/stock"
	"github.com/nbsysctl/nbsysctl/mibinfo"
)

// The examples use the stock machine, so that they run anywhere. On NetBSD,
// mibinfo.Default() is the client of the real kernel.
func Example() {
	c := mibinfo.New(stock.New(stock.Options{Release: "11.0"}))
	fmt.Println(c.String("kern.ostype"))
	fmt.Println(c.Set("net.inet.ip.forwarding", 1))
	fmt.Println(c.Int("net.inet.ip.forwarding"))
	// Output:
	// NetBSD <nil>
	// <nil>
	// 1 <nil>
}

// The first example of sysctl(3): the most processes that the system allows.
func ExampleClient_Sysctl() {
	c := mibinfo.New(stock.New(stock.Options{Release: "11.0"}))
	value := make([]byte, 4)
	if _, err := c.Sysctl(abi.Request{MIB: []int32{abi.CTL_KERN, abi.KERN_MAXPROC}, Old: value}); err != nil {
		log.Fatal(err)
	}
	fmt.Println(c.Port().ByteOrder().Uint32(value))
	// Output: 1044
}

// The second example of sysctl(3): ask for the size, and then for the value.
// user.cs_path is libc's, and the kernel does not have it.
func ExampleClient_Sysctl_probe() {
	k := stock.New(stock.Options{Release: "11.0"})
	c := mibinfo.New(k)
	r := abi.Request{MIB: []int32{abi.CTL_USER, abi.USER_CS_PATH}}
	size, err := c.Sysctl(r)
	if err != nil {
		log.Fatal(err)
	}
	r.Old = make([]byte, size)
	if _, err := c.Sysctl(r); err != nil {
		log.Fatal(err)
	}
	fmt.Printf("%s\n", r.Old[:size-1])
	_, err = k.Sysctl(r)
	fmt.Println(err)
	// Output:
	// /usr/bin:/bin:/usr/sbin:/sbin:/usr/pkg/bin:/usr/pkg/sbin:/usr/local/bin:/usr/local/sbin
	// No such file or directory
}

// A short buffer gets what fits, ENOMEM and the size needed.
func ExampleClient_SysctlByName() {
	c := mibinfo.New(stock.New(stock.Options{Release: "11.0"}))
	fmt.Println(c.SysctlByName("kern.ostype", abi.Request{}))
	short := make([]byte, 3)
	n, err := c.SysctlByName("kern.ostype", abi.Request{Old: short})
	fmt.Println(string(short), n, errors.Is(err, abi.ENOMEM))
	// Output:
	// 7 <nil>
	// Net 7 true
}

// The query example of sysctl(3): the nodes below vfs.
func ExampleClient_Children() {
	c := mibinfo.New(stock.New(stock.Options{Release: "11.0"}))
	nodes, err := c.Children("vfs")
	if err != nil {
		log.Fatal(err)
	}
	for _, node := range nodes[:4] {
		fmt.Println(node.MIB, node.Name, node.Record.Flags)
	}
	// Output:
	// [3 0] vfs.generic node|permanent
	// [3 1] vfs.ffs node|permanent
	// [3 2] vfs.nfs node|permanent
	// [3 3] vfs.mfs node|permanent|alias
}

// The examples of sysctl(3) that create, describe and destroy nodes.
func ExampleClient_Create() {
	c := mibinfo.New(stock.New(stock.Options{Release: "11.0"}))
	if _, err := c.Create("local", mibinfo.Spec{Flags: abi.CTLFLAG_READWRITE}); err != nil {
		log.Fatal(err)
	}
	hertz, err := c.Create("local.hertz", mibinfo.Spec{Type: abi.CTLTYPE_INT, Symbol: "hz"})
	if err != nil {
		log.Fatal(err)
	}
	fmt.Println(hertz.Int())
	fmt.Println(c.SetDescription("local.hertz", "Clock ticks each second"))
	fmt.Println(c.SetDescription("local.hertz", "A description is set once"))
	if _, err := c.Create("local.debug", mibinfo.Spec{Type: abi.CTLTYPE_INT, Flags: abi.CTLFLAG_READWRITE, Int: 7}); err != nil {
		log.Fatal(err)
	}
	level, err := c.Children("local")
	if err != nil {
		log.Fatal(err)
	}
	for _, node := range level {
		text, _ := node.Describe()
		fmt.Printf("%s %q\n", node.Name, text)
	}
	fmt.Println(c.Destroy("local"))
	fmt.Println(c.Destroy("local.hertz"), c.Destroy("local.debug"), c.Destroy("local"))
	// Output:
	// 100 <nil>
	// <nil>
	// sysctl describe local.hertz: Operation not permitted
	// local.hertz "Clock ticks each second"
	// local.debug ""
	// sysctl destroy local: Directory not empty
	// <nil> <nil> <nil>
}

func ExampleClient_Resolve() {
	c := mibinfo.New(stock.New(stock.Options{Release: "11.0"}))
	fmt.Println(c.Resolve("4.2.tcp"))
	_, _, err := c.Resolve("net.inet.tpc.keepidle")
	if bad, ok := errors.AsType[*mibinfo.NameError](err); ok {
		fmt.Println(bad.Token, bad.Resolved)
	}
	// Output:
	// [4 2 6] net.inet.tcp <nil>
	// tpc 2
}

func ExampleClient_Walk() {
	c := mibinfo.New(stock.New(stock.Options{Release: "11.0"}))
	for node, err := range c.Walk("net.inet.ip.ifq") {
		if err != nil {
			log.Fatal(err)
		}
		if value, err := node.Int(); err == nil {
			fmt.Println(node.Name, value)
		}
	}
	// Output:
	// net.inet.ip.ifq.len 0
	// net.inet.ip.ifq.maxlen 256
	// net.inet.ip.ifq.drops 0
}

func ExampleClient_Open() {
	c := mibinfo.New(stock.New(stock.Options{Release: "11.0"}))
	ttl, err := c.Open("net.inet.ip.ttl")
	if err != nil {
		log.Fatal(err)
	}
	fmt.Println(ttl.Int())
	// Output: 64 <nil>
}
