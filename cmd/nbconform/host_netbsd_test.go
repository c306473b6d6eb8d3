package main

import (
	"fmt"
	"strings"
	"testing"

	"github.com/nbsysctl/nbsysctl/abi"
	"github.com/nbsysctl/nbsysctl/internal/testkit"
	"github.com/nbsysctl/nbsysctl/unix"
)

func TestHostKernel(t *testing.T) {
	testkit.NeedGuestRoot(t)
	mib := fmt.Sprintf(`"mib":[%d,%d]`, abi.CTL_KERN, abi.KERN_DOMAINNAME)
	steps := fmt.Sprintf(`{"format":"sysctl-trace/1","port":"%v"}
{%[2]s,"new":"6100","errno":0}
{"uid":1000,%[2]s,"new":"6200","errno":1}
{%[2]s,"old":8,"errno":0,"len":2,"out":"6100"}
{%[2]s,"new":"00","errno":0}
`, unix.Kernel{}.Port(), mib)
	for _, test := range []struct {
		args   string
		status int
		output string
	}{
		{"check", exitTrouble, "stdin:2: the request can change the kernel"},
		{"check --disposable", exitOK, "stdin: 4 of 4 answers are equal"},
		{"suite", exitOK, "skip write/string: the kernel is not disposable"},
		{"suite --disposable", exitOK, " 0 failed, 1 skipped"},
		{"random", exitTrouble, "Give --disposable"},
		{"writes", exitTrouble, "Give --disposable"},
		{"random --disposable --requests 2000 --save -", exitOK, "no difference in 2000 requests"},
	} {
		if status, output := invoke(steps, strings.Fields(test.args)...); status != test.status || !strings.Contains(output, test.output) {
			t.Errorf("%s: status %d, want %d and %q\n%s", test.args, status, test.status, test.output, output)
		}
	}
}
