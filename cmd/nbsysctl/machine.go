package main

import (
	"errors"
	"os"
	"runtime"

	"github.com/nbsysctl/nbsysctl/abi"
	"github.com/nbsysctl/nbsysctl/cmd/nbsysctl/internal/treefile"
	"github.com/nbsysctl/nbsysctl/compat"
	"github.com/nbsysctl/nbsysctl/compat/snapshot"
	"github.com/nbsysctl/nbsysctl/compat/stock"
	"github.com/nbsysctl/nbsysctl/unix"
)

// A machine is the kernel that the command works on.
type machine struct {
	kernel     abi.Kernel
	tree       *treefile.Tree // nil without --tree
	deviceName func(dev uint64) string
}

func (m *machine) close() {
	if m.tree != nil {
		m.tree.Close()
	}
}

func (c *command) openMachine() (*machine, error) {
	switch {
	case c.has("tree"):
		return c.openTree()
	case runtime.GOOS != "netbsd":
		return c.openStock(), nil
	case c.Check:
		return c.copyHost()
	case c.has("uid"):
		return nil, errors.New("--uid needs --tree or --check: the running kernel knows who is calling")
	}
	return &machine{kernel: unix.Kernel{}, deviceName: deviceName}, nil
}

// emulated returns an emulator as the user of --uid sees it. Root gets the
// emulator itself, of which a snapshot can keep more.
func (c *command) emulated(k *compat.Kernel) *machine {
	if c.UID == 0 {
		return &machine{kernel: k}
	}
	return &machine{kernel: k.As(compat.Caller{UID: c.UID})}
}

func (c *command) openTree() (*machine, error) {
	open := treefile.Load
	if c.changes() {
		open = treefile.Edit
	}
	tree, err := open(c.tree, c.stdin)
	if err != nil {
		return nil, err
	}
	c.noteWarnings(tree)
	m := c.emulated(tree.Kernel)
	m.tree = tree
	return m, nil
}

func (c *command) noteWarnings(tree *treefile.Tree) {
	if c.has("complete") {
		return
	}
	for _, warning := range tree.Warnings {
		c.notef("warning: %s", warning)
	}
}

func (c *command) openStock() *machine {
	switch {
	case c.has("complete"):
	case c.changes() && !c.has("save"):
		c.notef("not on NetBSD: using a stock machine, which keeps no changes (see --tree)")
	default:
		c.notef("not on NetBSD: using a stock machine (see --tree)")
	}
	return c.emulated(stock.New(stock.Options{}))
}

// copyHost returns a copy of the running kernel, for a dry run.
func (c *command) copyHost() (*machine, error) {
	img, _, err := snapshot.Capture(unix.Kernel{}, snapshot.CaptureOptions{Secrets: true})
	if err != nil {
		return nil, err
	}
	k, err := compat.Restore(img, compat.Options{})
	if err != nil {
		return nil, err
	}
	if !c.has("uid") {
		c.UID = uint32(os.Geteuid())
	}
	return c.emulated(k), nil
}
