package main

import (
	"cmp"
	"errors"
	"fmt"
	"os"
	"runtime"
	"slices"
	"strings"

	"github.com/nbsysctl/nbsysctl/abi"
	"github.com/nbsysctl/nbsysctl/cmd/nbsysctl/internal/sysctl8"
	"github.com/nbsysctl/nbsysctl/cmd/nbsysctl/internal/treefile"
	"github.com/nbsysctl/nbsysctl/compat"
	"github.com/nbsysctl/nbsysctl/compat/snapshot"
	"github.com/nbsysctl/nbsysctl/compat/stock"
	"github.com/nbsysctl/nbsysctl/mibinfo"
	"github.com/nbsysctl/nbsysctl/unix"
)

// A machine is the kernel that the command works on.
type machine struct {
	name       string // for messages
	kernel     abi.Kernel
	tree       *treefile.Tree // nil without --tree
	deviceName func(dev uint64) string
}

// onStock tells whether the machine is a stock one. With --stock, --release and
// --port choose the other side of the comparison.
func (c *command) onStock() bool {
	return !c.has("tree") && (runtime.GOOS != "netbsd" || c.choosesStock() && !c.stock)
}

// onHost tells whether the machine is the running kernel, or a copy of it.
func (c *command) onHost() bool { return !c.has("tree") && !c.onStock() }

// unnamed tells whether the machine is only the default of the stock ones.
func (c *command) unnamed() bool { return c.onStock() && !c.has("release") }

// refuseUnnamed refuses to change, save or judge a machine that nobody has named.
func (c *command) refuseUnnamed(inputs []sysctl8.Input) error {
	if !c.unnamed() || c.has("complete") {
		return nil
	}
	what := ""
	options := []string{"atomic", "undo", "drift", "save", "diff", "watch"}
	switch i := slices.IndexFunc(options, c.has); {
	case i >= 0:
		what = "--" + options[i]
	case c.changes() && sysctl8.Changes(inputs, c.operands):
		what = "a change"
	default:
		return nil
	}
	why := "this is not NetBSD"
	if c.has("port") {
		why = "--port alone names none"
	}
	return fmt.Errorf("%s needs a machine, and %s: give --tree FILE for a snapshot, or --release R for a stock machine (%s)",
		what, why, strings.Join(stock.Releases(), ", "))
}

func (c *command) openMachine() (*machine, error) {
	switch {
	case c.has("tree"):
		return c.openTree()
	case c.onStock():
		return c.openStock()
	case c.Check:
		return c.copyHost()
	case c.has("uid"):
		return nil, errors.New("--uid needs --tree, --release or --check: the running kernel knows who is calling")
	}
	return &machine{name: "the running kernel", kernel: unix.Kernel{}, deviceName: deviceName}, nil
}

// emulated returns the machine of an emulator.
func (c *command) emulated(name string, k *compat.Kernel, tree *treefile.Tree) (m *machine, err error) {
	if c.Release = k.Release(); c.Check {
		if k, err = c.prepareCheck(k, tree != nil && tree.Pasted); err != nil {
			return nil, fmt.Errorf("%s: %w", name, err)
		}
	}
	if c.Drift {
		c.AsRoot, c.AsKernel = mibinfo.New(k).NewTree().Client(), mibinfo.New(k.As(compat.Caller{InKernel: true})).NewTree().Client()
	}
	return &machine{name: name, kernel: c.asUser(k), tree: tree}, nil
}

// asUser returns an emulator as the user of --uid sees it. Root gets the emulator
// itself, of which a snapshot can keep more.
func (c *command) asUser(k *compat.Kernel) abi.Kernel {
	if c.UID == 0 {
		return k
	}
	return k.As(compat.Caller{UID: c.UID})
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
	return c.emulated(c.tree, tree.Kernel, tree)
}

func (c *command) noteWarnings(tree *treefile.Tree) {
	if c.has("complete") {
		return
	}
	for _, warning := range tree.Warnings {
		c.notef("warning: %s", warning)
	}
}

func (c *command) openStock() (*machine, error) {
	opts, err := c.stockOptions(stock.Options{})
	if err != nil {
		return nil, err
	}
	k, origin, err := bootStock(opts)
	if err != nil {
		return nil, err
	}
	switch {
	case c.has("complete"):
	case c.unnamed() && c.has("port"):
		c.notef("no release is named: using a stock machine, %s (see --release)", origin)
	case c.unnamed():
		c.notef("not on NetBSD: using a stock machine, %s (see --release and --tree)", origin)
	case origin.Release != origin.RecordedRelease:
		c.notef("no kernel of this release was recorded: using %s", origin)
	}
	if c.changes() && !c.has("save") && !c.unnamed() {
		c.notef("a stock machine keeps no changes (see --save)")
	}
	return c.emulated("stock "+origin.String(), k, nil)
}

func bootStock(opts stock.Options) (*compat.Kernel, stock.Origin, error) {
	origin, err := opts.Origin()
	if err != nil {
		return nil, origin, err
	}
	k, err := stock.Boot(opts)
	return k, origin, err
}

// stockOptions returns the defaults, with --release and --port in their place.
func (c *command) stockOptions(defaults stock.Options) (opts stock.Options, err error) {
	opts = stock.Options{Release: cmp.Or(c.release, defaults.Release), Port: defaults.Port}
	if c.has("port") {
		if opts.Port, err = abi.ParsePort(c.port); err != nil {
			return opts, fmt.Errorf("--port: %w", err)
		}
	}
	return opts, nil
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
	return c.emulated("the running kernel", k, nil)
}
