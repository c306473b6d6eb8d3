package trace_test

import (
	"log"
	"os"

	"github.com/nbsysctl/nbsysctl/abi"
	"github.com/nbsysctl/nbsysctl/compat/stock"
	"github.com/nbsysctl/nbsysctl/compat/trace"
)

func ExampleRecorder() {
	k := trace.NewRecorder(stock.New(stock.Options{}), 0)
	_, _ = k.Sysctl(abi.Request{MIB: []int32{abi.CTL_KERN, abi.KERN_OSTYPE}, Old: make([]byte, 3)})
	if err := trace.Write(os.Stdout, k.Trace()); err != nil {
		log.Fatal(err)
	}
	// Output:
	// {"format":"sysctl-trace/1","port":"amd64","release":""}
	// {"mib":[1,1],"old":3,"errno":12,"len":7,"out":"4e6574"}
}
