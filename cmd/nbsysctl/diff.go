package main

import (
	"github.com/nbsysctl/nbsysctl/cmd/nbsysctl/internal/treediff"
	"github.com/nbsysctl/nbsysctl/cmd/nbsysctl/internal/treefile"
	"github.com/nbsysctl/nbsysctl/compat/snapshot"
)

// compare runs --diff, and returns 1 if the trees differ.
func (c *command) compare() (int, error) {
	old, err := c.fileSide(c.operands[0])
	if err != nil {
		return 0, err
	}
	var new treediff.Side
	if len(c.operands) > 1 {
		new, err = c.fileSide(c.operands[1])
	} else {
		new, err = c.machineSide()
	}
	if err != nil {
		return 0, err
	}
	changes := treediff.Compare(old, new)
	switch {
	case c.Quiet:
	case c.JSON:
		_ = treediff.JSON(changes).WriteJSON(c.Out) // the console keeps the error
	default:
		treediff.WriteText(c.Out, changes)
	}
	return min(len(changes), 1), nil
}

func (c *command) fileSide(path string) (treediff.Side, error) {
	tree, err := treefile.Load(path, c.stdin)
	if err != nil {
		return treediff.Side{}, err
	}
	c.noteWarnings(tree)
	return treediff.Side{Image: tree.Kernel.Image(), Pasted: tree.Pasted}, nil
}

func (c *command) machineSide() (treediff.Side, error) {
	m, err := c.openMachine()
	if err != nil {
		return treediff.Side{}, err
	}
	defer m.close()
	img, _, err := snapshot.Capture(m.kernel, snapshot.CaptureOptions{Secrets: true})
	return treediff.Side{Image: img, Pasted: m.tree != nil && m.tree.Pasted}, err
}
