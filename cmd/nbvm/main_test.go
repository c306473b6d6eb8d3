package main

import (
	"errors"
	"fmt"
	"syscall"
	"testing"

	"github.com/nbsysctl/nbsysctl/ci/vm"
)

// The whole command is run by the tests of package vm, which have a stand-in for QEMU.
func TestStatus(t *testing.T) {
	for want, err := range map[int]error{
		0:   nil,
		3:   &vm.ExitError{Code: 3},
		125: errors.New("this failure is part of the test"),
		130: fmt.Errorf("%w; the console is empty", interrupt(syscall.SIGINT)),
	} {
		if got := status(err); got != want {
			t.Errorf("status(%v) = %d, want %d", err, got, want)
		}
	}
}
