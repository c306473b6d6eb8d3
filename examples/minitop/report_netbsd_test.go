package main

import (
	"os"
	"strings"
	"testing"

	"github.com/nbsysctl/nbsysctl/mibinfo"
)

func TestTheRunningKernelListsThisTest(t *testing.T) {
	var out strings.Builder
	if err := report(&out, mibinfo.Default()); err != nil || !strings.Contains(out.String(), os.Args[0]) {
		t.Errorf("%v, no %s in\n%s", err, os.Args[0], &out)
	}
}
