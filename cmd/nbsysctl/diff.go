package main

import (
	"errors"
	"fmt"
	"io/fs"
	"runtime"
	"slices"
	"strings"

	"github.com/nbsysctl/nbsysctl/cmd/nbsysctl/internal/treediff"
	"github.com/nbsysctl/nbsysctl/cmd/nbsysctl/internal/treefile"
	"github.com/nbsysctl/nbsysctl/compat/snapshot"
	"github.com/nbsysctl/nbsysctl/compat/stock"
	"github.com/nbsysctl/nbsysctl/internal/release"
	"github.com/nbsysctl/nbsysctl/mibinfo/conf"
)

// compare runs --diff, and returns 1 if the trees differ.
func (c *command) compare() (int, error) {
	old, new, subtrees, err := c.sides()
	if err != nil {
		return 0, err
	}
	scope := treediff.Scope{Only: slices.Concat(c.only, subtrees), Ignore: c.ignore}
	switch {
	case c.shape:
		scope.Mode = treediff.Shape
	case c.settings, c.asConf:
		scope.Mode = treediff.Settings
	}
	// Real names differ from stand-ins, so both sides get those if one has them. Against
	// a stock machine every login and connection would be listed, which nobody has asked for.
	if old.Image.StandIns != new.Image.StandIns || c.stock && scope.Mode == treediff.Everything {
		snapshot.Redact(&old.Image)
		snapshot.Redact(&new.Image)
	}
	if err := scope.Check(old, new); err != nil {
		return 0, err
	}
	changes := treediff.Compare(old, new, scope)
	switch {
	case c.Quiet:
	case c.asConf && len(changes) > 0:
		err = c.writeConf(old, new, scope)
	case c.JSON:
		_ = treediff.JSON(changes).WriteJSON(c.Out) // the console keeps the error
	default:
		treediff.WriteText(c.Out, changes)
	}
	return min(len(changes), 1), err
}

func (c *command) writeConf(old, new treediff.Side, scope treediff.Scope) error {
	script, err := treediff.AsConf(old, new, scope)
	if err != nil {
		return err
	}
	fmt.Fprintln(c.Out, conf.Line{Kind: conf.Comment, Value: fmt.Sprintf("From the settings of %s to those of %s.", old.Name, new.Name)})
	script.WriteTo(c.Out) // the console keeps the error
	for _, text := range script.Shortfalls {
		c.notef("warning: %s", text)
	}
	return nil
}

// sides returns the two trees, and the operands that are left.
func (c *command) sides() (old, new treediff.Side, rest []string, err error) {
	rest = c.operands
	if !c.stock {
		if old, err = c.fileSide(rest[0]); err != nil {
			return old, new, nil, err
		}
		rest = rest[1:]
	}
	switch {
	case len(rest) > 0:
		if new, err = c.fileSide(rest[0]); errors.Is(err, fs.ErrNotExist) && !c.stock && len(rest) == 1 && old.Has(rest[0]) {
			err = fmt.Errorf("%w; for the subtree, say --only %s", err, rest[0])
		}
		rest = rest[1:]
	case c.stock && !c.has("tree") && runtime.GOOS != "netbsd":
		err = errors.New("not on NetBSD: --diff --stock needs a file")
	default:
		new, err = c.machineSide()
	}
	if c.stock && err == nil {
		old, err = c.stockSide(new)
	}
	return old, new, rest, err
}

func (c *command) fileSide(path string) (treediff.Side, error) {
	tree, err := treefile.Load(path, c.stdin)
	if err != nil {
		return treediff.Side{}, err
	}
	c.noteWarnings(tree)
	return treediff.Side{Name: path, Image: tree.Kernel.Image(), Pasted: tree.Pasted}, nil
}

func (c *command) machineSide() (treediff.Side, error) {
	if err := c.refuseUnnamed(nil); err != nil {
		return treediff.Side{}, err
	}
	m, err := c.openMachine()
	if err != nil {
		return treediff.Side{}, err
	}
	img, _, err := snapshot.Capture(m.kernel, snapshot.CaptureOptions{Secrets: true})
	return treediff.Side{Name: m.name, Image: img, Pasted: m.tree != nil && m.tree.Pasted}, err
}

// stockSide returns the stock machine that is most like the other side.
func (c *command) stockSide(other treediff.Side) (treediff.Side, error) {
	opts, err := c.stockOptions(stock.Options{Release: release.Nearest(other.OSRelease()).Name, Port: other.Image.Port})
	if err != nil {
		return treediff.Side{}, err
	}
	k, origin, err := bootStock(opts)
	if err != nil {
		return treediff.Side{}, err
	}
	side := treediff.Side{Name: fmt.Sprintf("stock %s on %v", origin.Release, origin.Port), Image: k.Image(), Stock: true}
	switch theirs := other.OSRelease(); {
	case major(theirs) != major(origin.Release) && !c.has("release"):
		c.notef("warning: there is no stock machine of release %q: using stock %s, whose defaults may differ", theirs, origin)
	case major(origin.Release) != major(origin.RecordedRelease):
		c.notef("warning: no kernel of this release was recorded: using stock %s, whose defaults may differ", origin)
	}
	return side, nil
}

func major(osrelease string) string {
	number, _, _ := strings.Cut(osrelease, ".")
	return number
}
