package main

import (
	"context"
	"errors"
	"log"
	"os"
	"slices"

	"github.com/nbsysctl/nbsysctl/abi"
	"github.com/nbsysctl/nbsysctl/ci/conform"
	"github.com/nbsysctl/nbsysctl/compat"
	"github.com/nbsysctl/nbsysctl/mibinfo"
)

// frailMachine is a command for testdata/health.txtar. It stands for nbvm with
// nbconform in it, on a machine that some values break, spoil for good or stop.
func frailMachine() {
	var img compat.Image
	for _, name := range []string{"hw.a.floor", "hw.b.spoils", "hw.c.stops", "hw.d.delayed", "hw.e.sound", "net.inet.ip.ttl"} {
		img.Nodes = append(img.Nodes, compat.Entry{Name: name, Flags: abi.CTLFLAG_READWRITE, Value: compat.Int(100)})
	}
	k, err := compat.Restore(img, compat.Options{})
	if err != nil {
		log.Fatal(err)
	}
	number := func(name string) int64 {
		n, _ := mibinfo.New(k).Int(name) // it exists
		return n
	}
	var spoiled, doomed bool
	probe := func() error {
		spoiled, doomed = spoiled || number("hw.b.spoils") == 0, doomed || number("hw.d.delayed") == 1
		switch {
		case number("hw.c.stops") < 0, doomed && number("hw.e.sound") != 100:
			os.Exit(125)
		case spoiled:
			return errors.New("spoiled")
		case number("hw.a.floor") < 0:
			return errors.New("negative")
		case number("hw.a.floor") < 37, number("net.inet.ip.ttl") == 0:
			return errors.New("too low")
		}
		return nil
	}
	c := newOfflineCommand("writes", "", streams{out: os.Stdout})
	err = c.serveSupervisor(os.Args[slices.Index(os.Args, "--resume")+1], func(opts conform.HealthOptions) error {
		opts.Probe = probe
		return conform.ProbeWrites(context.Background(), conform.Emulated(k), opts)
	})
	if err != nil {
		log.Fatal(err)
	}
}
