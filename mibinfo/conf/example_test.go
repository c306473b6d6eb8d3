package conf_test

import (
	"fmt"
	"log"
	"strings"

	"github.com/nbsysctl/nbsysctl/compat/stock"
	"github.com/nbsysctl/nbsysctl/mibinfo"
	"github.com/nbsysctl/nbsysctl/mibinfo/conf"
)

// On NetBSD, use mibinfo.Default() for the client and conf.ParseFile for the file.
func Example() {
	c := mibinfo.New(stock.New(stock.Options{Release: "11.0"}))
	file, err := conf.Parse(strings.NewReader(`
net.inet.ip.forwarding=1   # a router
net.inet.ip.anonportmin=10000
net.inet.ip.anonportmax=20000
hw.wifi.power?=0
`), "sysctl.conf")
	if err != nil {
		log.Fatal(err)
	}

	plan := conf.NewPlan(c, file)
	for _, change := range plan.Changes() {
		fmt.Printf("%s: %s -> %s\n", change.Name, change.Old, change.New)
	}
	undo := plan.Undo()
	fmt.Print(undo)

	if _, err := plan.Apply(); err != nil {
		log.Fatal(err)
	}
	fmt.Println(len(conf.NewPlan(c, file).Changes()), "left to change")

	if _, err := conf.NewPlan(c, undo).Apply(); err != nil {
		log.Fatal(err)
	}
	fmt.Println(len(conf.NewPlan(c, file).Changes()), "after the undo")
	// Output:
	// net.inet.ip.forwarding: 0 -> 1
	// net.inet.ip.anonportmin: 49152 -> 10000
	// net.inet.ip.anonportmax: 65535 -> 20000
	// net.inet.ip.anonportmax=65535
	// net.inet.ip.anonportmin=49152
	// net.inet.ip.forwarding=0
	// 0 left to change
	// 3 after the undo
}

func ExampleSet() {
	c := mibinfo.New(stock.New(stock.Options{Release: "11.0"}))
	change, err := conf.Set(c, "kern.coredump.setid.mode", "g+r")
	fmt.Println(change.Old, "->", change.New, err)
	_, err = conf.Set(c, "kern.maxfiles", "many")
	fmt.Println(err)
	// Output:
	// 0600 -> 0640 <nil>
	// sysctl write kern.maxfiles: many: not a number
}

func ExamplePlan_ApplyAtomic() {
	c := mibinfo.New(stock.New(stock.Options{Release: "11.0"}))
	file := &conf.File{Lines: []conf.Line{
		{Name: "net.inet.ip.ttl", Value: "32"},
		{Name: "kern.maxproc", Value: "-5"},
	}}
	_, err := conf.NewPlan(c, file).ApplyAtomic()
	fmt.Println(err)
	fmt.Println(conf.Get(c, "net.inet.ip.ttl"))
	// Output:
	// sysctl write kern.maxproc: Invalid argument
	// 64 <nil>
}
