package stock_test

import (
	"fmt"

	"github.com/nbsysctl/nbsysctl/abi"
	"github.com/nbsysctl/nbsysctl/compat/stock"
	"github.com/nbsysctl/nbsysctl/mibinfo"
)

func ExampleNew() {
	c := mibinfo.New(stock.New(stock.Options{Port: abi.SPARC64}))
	fmt.Println(c.Int("hw.byteorder"))
	// Output: 4321 <nil>
}
