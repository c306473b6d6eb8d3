package compattest_test

import (
	"fmt"
	"testing"

	"github.com/nbsysctl/nbsysctl/abi"
	"github.com/nbsysctl/nbsysctl/compat"
	"github.com/nbsysctl/nbsysctl/compat/compattest"
)

func ExampleMachine() {
	t := new(testing.T) // a test has its own

	m := compattest.Stock(t, abi.ARM64)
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
