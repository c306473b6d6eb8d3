package compat_test

import (
	"fmt"
	"log"

	"github.com/nbsysctl/nbsysctl/abi"
	"github.com/nbsysctl/nbsysctl/compat"
	"github.com/nbsysctl/nbsysctl/compat/stock"
	"github.com/nbsysctl/nbsysctl/mibinfo"
)

// A machine written as a literal.
func ExampleRestore() {
	k, err := compat.Restore(compat.Image{Port: abi.ARM64, Nodes: []compat.Entry{
		{Name: "hw.ncpu", Value: compat.Int(4)},
		{Name: "kern.hostname", Value: compat.String("pi"), Flags: abi.CTLFLAG_READWRITE},
	}}, compat.Options{})
	if err != nil {
		log.Fatal(err)
	}
	c := mibinfo.New(k)
	fmt.Println(c.NameToMIB("hw.ncpu"))
	fmt.Println(c.String("kern.hostname"))
	// Output:
	// [6 3] <nil>
	// pi <nil>
}

// A driver's node: bound to a variable, checked on write, and removed with its log.
func ExampleKernel_Createv() {
	k := stock.New(stock.Options{})
	var made compat.Log
	speed := int32(5)
	_, err := k.Createv(compat.Spec{
		Path: []int32{abi.CTL_HW, abi.CTL_CREATE}, Name: "fanspeed", Desc: "From 0 to 20",
		Flags: abi.CTLFLAG_READWRITE, Var: compat.Bind(&speed), Log: &made,
		Handler: func(c *compat.Call) error {
			return c.Validate(func(_, written compat.Value) error {
				if written.Int() < 0 || written.Int() > 20 {
					return abi.EINVAL
				}
				return nil
			})
		},
	})
	if err != nil {
		log.Fatal(err)
	}

	c := mibinfo.New(k)
	fmt.Println(c.Set("hw.fanspeed", 12), speed)
	fmt.Println(c.Set("hw.fanspeed", 21))
	k.Teardown(&made)
	fmt.Println(c.Set("hw.fanspeed", 1))
	// Output:
	// <nil> 12
	// sysctl write hw.fanspeed: Invalid argument
	// sysctl write hw.fanspeed: at "fanspeed": No such file or directory
}

func ExampleKernel_NetBSD32() {
	k := stock.New(stock.Options{Port: abi.AMD64})
	emulation, err := k.NetBSD32()
	if err != nil {
		log.Fatal(err)
	}
	fmt.Println(mibinfo.New(k.As(compat.Caller{Emulation: emulation})).String("hw.machine"))
	// Output: i386 <nil>
}
