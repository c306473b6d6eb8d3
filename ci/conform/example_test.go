package conform_test

import (
	"context"
	"errors"
	"fmt"
	"log"

	"github.com/nbsysctl/nbsysctl/abi"
	"github.com/nbsysctl/nbsysctl/ci/conform"
	"github.com/nbsysctl/nbsysctl/compat/stock"
)

func ExampleTestKernel() {
	k := stock.New(stock.Options{Port: abi.SPARC64})
	fmt.Println(conform.TestKernel(conform.Emulated(k)))
	// Output: <nil>
}

// manualKernel answers a read of a parent as sysctl(3) says, and NetBSD does not.
type manualKernel struct{ abi.Kernel }

func (k manualKernel) Sysctl(r abi.Request) (int, error) {
	n, err := k.Kernel.Sysctl(r)
	if errors.Is(err, abi.EINVAL) && len(r.MIB) == 2 && r.MIB[1] >= 0 {
		err = abi.EISDIR
	}
	return n, err
}

func ExampleRun() {
	target := conform.Target{Root: manualKernel{stock.New(stock.Options{})}}
	for result := range conform.Run(target) {
		if result.Err != nil {
			fmt.Println(result.Name)
		}
	}
	// Output: read/parent
}

func ExampleCompare() {
	target := conform.Emulated(stock.New(stock.Options{}))
	target.Root = manualKernel{target.Root}

	_, err := conform.Compare(context.Background(), target, conform.CompareOptions{Seed: 1})
	if d, ok := errors.AsType[*conform.Difference](err); ok {
		last := d.Trace.Steps[len(d.Trace.Steps)-1]
		fmt.Println("kernel:", last.Answer.Errno.Name(), "emulator:", d.Emulated.Errno.Name())
	}
	// Output: kernel: EISDIR emulator: EINVAL
}

func ExampleHost() {
	target, err := conform.Host()
	if err != nil {
		log.Fatal(err) // not NetBSD
	}
	// The target is not Disposable, so this only reads.
	fmt.Println(conform.TestKernel(target))
}
