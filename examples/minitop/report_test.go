package main

import (
	"errors"
	"io"
	"strings"
	"testing"
	"time"

	"github.com/nbsysctl/nbsysctl/abi"
	"github.com/nbsysctl/nbsysctl/compat/compattest"
	"github.com/nbsysctl/nbsysctl/compat/stock"
	"github.com/nbsysctl/nbsysctl/mibinfo/tables"
)

func reported(t *testing.T, m *compattest.Machine) string {
	t.Helper()
	var out strings.Builder
	if err := report(&out, m.Client); err != nil {
		t.Fatal(err)
	}
	return out.String()
}

// A test describes the machine that it needs, in the values that it will read.
func TestABusyMachine(t *testing.T) {
	m := compattest.Boot(t, stock.Options{Release: "11.0"})
	m.SetBootTime(time.Date(2025, 3, 1, 12, 0, 0, 0, time.UTC))
	m.SetLoad(2.5, 1.25, 0.5)
	m.SetCPUs(tables.CPUTimes{User: 3 * time.Hour, System: time.Hour}, tables.CPUTimes{Idle: 4 * time.Hour})
	m.SetMemory(tables.Memory{Total: 8 << 30, Free: 1 << 30, File: 2 << 30, SwapTotal: 4 << 30, SwapUsed: 256 << 20})
	m.SetProcesses(
		compattest.Process{Process: tables.Process{PID: 1, Name: "init"}, Args: []string{"init"}},
		compattest.Process{Process: tables.Process{PID: 70, UID: 1000, Name: "make", State: tables.Zombie}},
		compattest.Process{
			Process: tables.Process{PID: 77, UID: 1000, State: tables.Running, CPUPercent: 75, Resident: 64 << 20, UserTime: 90 * time.Second},
			Args:    []string{"cc", "-c", "\x1b[2J.c"},
		},
	)
	const want = `up since 2025-03-01T12:00:00Z, 3 processes, load 2.50 1.25 0.50
cpu since boot: 37.5% user, 12.5% system, 50.0% idle
memory: 8192M total, 3072M available; swap: 4096M total, 256M used

PID  UID   STATE     %CPU  RSS     TIME   COMMAND
77   1000  running   75.0  65536K  1m30s  cc -c ?[2J.c
1    0     sleeping  0.0   0K      0s     init
70   1000  zombie    0.0   0K      0s     (make)
`
	if got := reported(t, m); got != want {
		t.Errorf("got\n%s\nwant\n%s", got, want)
	}
}

// The stock machine needs no setting up, and comes in each Go port's layouts.
func TestTheStockMachine(t *testing.T) {
	for _, port := range []abi.Port{abi.AMD64, abi.I386, abi.ARM64, abi.ARM} {
		if got := reported(t, compattest.Boot(t, stock.Options{Release: "11.0", Port: port})); !strings.Contains(got, "init") {
			t.Errorf("%v: no init in\n%s", port, got)
		}
	}
}

// What is a rare race on a real kernel happens here every time.
func TestAProcessExitsDuringTheListing(t *testing.T) {
	m := compattest.Boot(t, stock.Options{Release: "11.0"})
	m.AddProcesses(compattest.Process{Process: tables.Process{PID: 42, Name: "brief"}, Args: []string{"brief"}})
	m.After("kern.proc2", func() { m.RemoveProcesses(42) })
	if got := reported(t, m); strings.Contains(got, "brief") || !strings.Contains(got, "init") {
		t.Errorf("got\n%s", got)
	}
}

func TestARefusalIsReported(t *testing.T) {
	m := compattest.Boot(t, stock.Options{Release: "11.0"})
	m.Fail("vm.loadavg", abi.EPERM, compattest.Always)
	if err := report(io.Discard, m.Client); !errors.Is(err, abi.EPERM) {
		t.Errorf("got %v, want EPERM", err)
	}
}
