package main

import (
	"errors"
	"fmt"
	"io/fs"
	"os"
	"slices"
	"time"

	"github.com/nbsysctl/nbsysctl/cmd/nbsysctl/internal/decode"
	"github.com/nbsysctl/nbsysctl/cmd/nbsysctl/internal/sysctl8"
	"github.com/nbsysctl/nbsysctl/cmd/nbsysctl/internal/watch"
	"github.com/nbsysctl/nbsysctl/mibinfo/conf"
	"github.com/spf13/pflag"
)

// checkWatch refuses what does not go with --watch, and reads its interval.
func (f *flags) checkWatch() (err error) {
	if f.interval, err = watch.ParseInterval(f.watch); err != nil {
		return err
	}
	f.long.Visit(func(option *pflag.Flag) {
		if !slices.Contains([]string{"watch", "count", "json", "named", "decode", "tree", "release", "port", "uid"}, option.Name) {
			err = fmt.Errorf("--watch does not go with --%s", option.Name)
		}
	})
	switch {
	case err != nil:
		return err
	case f.all || f.hasFile() || f.Write || f.Verbose || f.Descriptions || f.Equals || f.Metadata || f.Quiet || f.Raw || f.NoNames+f.Hex > 0:
		return errors.New("--watch does not go with the flags of sysctl(8), such as -a, -n or -w")
	case f.has("count") && f.count < 1:
		return fmt.Errorf("--count needs 1 or more intervals, and not %d", f.count)
	case len(f.operands) == 0:
		return errors.New("--watch needs a name after its interval, as in --watch 2 net.inet.tcp.stats")
	}
	for _, operand := range f.operands {
		if conf.ParseOperand(operand).Kind != conf.Query {
			return fmt.Errorf("--watch only reads, and %q is not a name", operand)
		}
	}
	return f.checkLong(true)
}

// watchMachine runs --watch. A signal ends it as it does any program, since each
// interval is written at once and nothing is left to do.
func (c *command) watchMachine() error {
	if err := c.refuseUnnamed(nil); err != nil {
		return err
	}
	w := watcher{command: c, noted: map[string]bool{}}
	if err := w.open(); err != nil {
		return err
	}
	last, err := w.sample(true)
	if err != nil {
		return err
	}
	if c.onStock() {
		c.notef("the values of a stock machine never change")
	}
	ticker := time.NewTicker(c.interval)
	defer ticker.Stop()
	for done := 0; done < c.count || !c.has("count"); done++ {
		if c.Flush() != nil {
			return nil // the console keeps the error
		}
		<-ticker.C
		if err := w.open(); err != nil && done+1 == c.count {
			return err
		} else if err != nil {
			w.noteOnce(err) // its writer may be half done, and the next interval tries again
		}
		next, err := w.sample(false)
		if err != nil {
			return err
		}
		if changes := watch.Between(last, next); c.JSON {
			_ = changes.JSON().WriteJSONLine(c.Out)
		} else {
			changes.WriteText(c.Out)
		}
		last = next
	}
	return nil
}

// A watcher takes samples of a machine.
type watcher struct {
	*command
	machine  *machine
	file     fs.FileInfo // of --tree, as it was read
	taken    time.Time
	standIns bool
	noted    map[string]bool
}

// open opens the machine, and the file of --tree again whenever that has changed.
func (w *watcher) open() error {
	file, err := os.Stat(w.tree)
	switch {
	case w.machine == nil:
	case w.file == nil || !w.file.Mode().IsRegular() || w.tree == "-":
		return nil
	case err == nil && os.SameFile(file, w.file) && file.Size() == w.file.Size() && file.ModTime().Equal(w.file.ModTime()):
		return nil
	}
	m, err := w.openMachine()
	if err != nil {
		return err
	}
	if w.machine = m; m.tree != nil {
		img := m.tree.Kernel.Image()
		w.taken, w.standIns = img.Taken, img.StandIns
	}
	if file != nil {
		w.file = file
	}
	return nil
}

// sample reads the operands. The first time, each has to have a value.
func (w *watcher) sample(first bool) (*watch.Sample, error) {
	// A new session sees the nodes that have come and gone.
	session := sysctl8.New(w.machine.kernel, w.Options, w.Console)
	s := &watch.Sample{At: time.Now(), Port: w.machine.kernel.Port(), Taken: w.taken}
	for _, name := range w.operands {
		readings, err := session.Sample(name)
		if err != nil && (first || !errors.Is(err, sysctl8.ErrNoSuchName)) {
			return nil, err
		}
		for _, r := range readings {
			if w.standIns {
				r.Value = decode.WithoutStandIns(r.Name, r.Value)
			}
			s.Readings = append(s.Readings, r)
		}
		if slices.ContainsFunc(readings, func(r sysctl8.Reading) bool { return r.Err == nil }) {
			continue
		}
		switch {
		case first && len(readings) == 0:
			return nil, fmt.Errorf("%s has no value to watch", name)
		case first:
			return nil, fmt.Errorf("%s: %w", readings[0].Name, readings[0].Err)
		case len(readings) > 0:
			w.noteOnce(fmt.Errorf("%s: %w", readings[0].Name, readings[0].Err))
		}
	}
	return s, nil
}

func (w *watcher) noteOnce(err error) {
	if !w.noted[err.Error()] {
		w.notef("warning: %v", err)
	}
	w.noted[err.Error()] = true
}
