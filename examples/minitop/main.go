// Minitop prints a summary like the top of top(1), and a list like ps(1)'s.
//
// On NetBSD it shows the running kernel. Elsewhere, or with -stock, it shows the
// emulated stock machine of 11.0. Only main knows which: report takes either, and
// report_test.go shows how to test such code on any host.
package main

import (
	"flag"
	"fmt"
	"os"
	"runtime"

	"github.com/nbsysctl/nbsysctl/compat/stock"
	"github.com/nbsysctl/nbsysctl/mibinfo"
)

func main() {
	emulate := flag.Bool("stock", runtime.GOOS != "netbsd", "show the emulated stock machine")
	flag.Parse()

	c := mibinfo.Default()
	if *emulate {
		c = mibinfo.New(stock.New(stock.Options{Release: "11.0"}))
	}
	if err := report(os.Stdout, c); err != nil {
		fmt.Fprintln(os.Stderr, "minitop:", err)
		os.Exit(1)
	}
}
