package main

import (
	"strings"
	"testing"
)

func TestSuiteReportsAFailure(t *testing.T) {
	var out strings.Builder
	err := newCommand("suite", "", streams{out: &out}).runSuite(brokenTarget(), false)
	if got := out.String(); err != errDifferent || !strings.HasPrefix(got, "FAIL destroy/parent\n") || !strings.HasSuffix(got, " 1 failed, 0 skipped\n") {
		t.Errorf("%v\n%s", err, got)
	}
}
