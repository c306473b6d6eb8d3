package main

import (
	"fmt"
	"os"
	"strings"
	"time"

	"github.com/nbsysctl/nbsysctl/cmd/nbsysctl/internal/turn"
	"github.com/nbsysctl/nbsysctl/internal/atomicfile"
)

// patience is how long a run waits for its turn before it says so.
const patience = 10 * time.Second

// openInTurn returns the machine, once no other run works on the same files.
func (c *command) openInTurn() (m *machine, done func(), err error) {
	if !c.editsTree() {
		// The tree may come through a pipe from the run whose turn it is.
		if m, err = c.openMachine(); err == nil {
			done, err = c.takeTurn()
		}
		return m, done, err
	}
	if done, err = c.takeTurn(); err != nil {
		return nil, nil, err
	}
	if m, err = c.openMachine(); err != nil {
		done()
	}
	return m, done, err
}

func (c *command) editsTree() bool {
	return c.changes() && c.tree != "-" && atomicfile.Replaceable(c.tree)
}

// takeTurn waits until no other run reads and replaces what this one will.
func (c *command) takeTurn() (done func(), err error) {
	var paths []string
	if c.editsTree() {
		paths = append(paths, c.tree)
	}
	if c.undoFile != nil {
		paths = append(paths, c.undo)
	}
	if c.save != "-" && atomicfile.Replaceable(c.save) {
		paths = append(paths, c.save)
	}
	if c.undoes() && c.onHost() && os.Geteuid() == 0 {
		paths = append(paths, "/") // stands for the kernel, so that no rollback takes back another run's change
	}
	waited := make(chan struct{})
	notice := time.AfterFunc(patience, func() {
		c.notef("waiting for another run, which has locked the directory of %s", strings.Join(paths, " or "))
		close(waited)
	})
	if done, err = turn.Take(paths...); !notice.Stop() {
		<-waited
	}
	if err != nil {
		return nil, fmt.Errorf("%w; nothing was changed", err)
	}
	return done, nil
}
