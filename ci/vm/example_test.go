package vm_test

import (
	"context"
	"errors"
	"fmt"
	"log"
	"os"

	"github.com/nbsysctl/nbsysctl/ci/vm"
)

// This runs a program built with GOOS=netbsd as an ordinary user, with one file
// copied in and one copied back.
func Example() {
	v := vm.Command(context.Background(), "./report", "-in", "data.csv", "-out", "report.txt")
	v.Files, v.Outputs = []string{"data.csv"}, []string{"report.txt"}
	v.Stdout, v.Stderr = os.Stdout, os.Stderr
	v.UID = 1000

	err := v.Run()
	if exit, ok := errors.AsType[*vm.ExitError](err); ok {
		fmt.Println("the program failed with status", exit.Code)
	} else if err != nil {
		log.Fatal("the machine failed: ", err)
	}
}

// A failure of the machine is not an ExitError.
func ExampleVM_Run() {
	err := vm.Command(context.Background(), "./missing").Run()
	_, programFailed := errors.AsType[*vm.ExitError](err)
	fmt.Println(err != nil, programFailed)
	// Output: true false
}
