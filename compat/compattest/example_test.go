package compattest_test

import (
	"fmt"
	"testing"

	"github.com/nbsysctl/nbsysctl/abi"
	"github.com/nbsysctl/nbsysctl/compat"
	"github.com/nbsysctl/nbsysctl/compat/compattest"
	"github.com/nbsysctl/nbsysctl/compat/stock"
)

func ExampleMachine() {
	t := new(testing.T) // a test has its own

	m := compattest.Boot(t, stock.Options{Port: abi.ARM64})
	m.Set("hw.ncpu", compat.Int(64))
	m.Fail("hw.ncpu", abi.EBUSY, 1)

	fmt.Println(m.Client.Int("hw.ncpu"))
	before := m.Calls()
	fmt.Println(m.Client.Int("hw.ncpu"))
	fmt.Println(m.Calls()-before, "call")
	// Output:
	// 0 sysctl read hw.ncpu: Device busy
	// 64 <nil>
	// 1 call
}

func ExampleMachine_Writes() {
	t := new(testing.T) // a test has its own

	m := compattest.Boot(t, stock.Options{Release: "11.0"})
	m.FailWrites("kern.hostname", abi.EIO, 1)

	// The code under test:
	_ = m.Client.Set("net.inet.ip.forwarding", 1)
	_ = m.Client.Set("kern.maxproc", -5)
	_ = m.Client.SetString("kern.hostname", "box")

	for _, w := range m.Writes() {
		fmt.Println(w)
	}
	// Output:
	// net.inet.ip.forwarding=1
	// kern.maxproc=-5 (Invalid argument)
	// kern.hostname="box" (Input/output error)
}
