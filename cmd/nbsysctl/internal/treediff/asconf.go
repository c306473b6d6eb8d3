package treediff

import (
	"cmp"
	"errors"
	"fmt"
	"maps"
	"slices"

	"github.com/nbsysctl/nbsysctl/abi"
	"github.com/nbsysctl/nbsysctl/compat"
	"github.com/nbsysctl/nbsysctl/internal/rule"
	"github.com/nbsysctl/nbsysctl/internal/scalar"
	"github.com/nbsysctl/nbsysctl/internal/value"
	"github.com/nbsysctl/nbsysctl/mibinfo"
	"github.com/nbsysctl/nbsysctl/mibinfo/conf"
)

// A Script is the sysctl.conf that gives one tree the settings of another.
type Script struct {
	conf.File

	// Shortfalls say where it does not get there. Each is also a comment in it.
	Shortfalls []string
}

// A scriptWriter tries each line on an emulator of the old tree before it adds it.
type scriptWriter struct {
	Script
	a, b     Side
	old, new map[string]*node
	scope    Scope
	emulator *mibinfo.Client
	refusals map[string]error
}

// AsConf returns the script that turns a's settings into b's, in an order that
// a's kernel accepts. Of several nodes that are one variable it sets one.
func AsConf(a, b Side, scope Scope) (*Script, error) {
	scope.Mode = Settings
	w := &scriptWriter{a: a, b: b, scope: scope, refusals: map[string]error{}}
	w.old, w.new = bothNodes(a, b)
	changes := compareNodes(w.old, w.new, scope)
	k, err := compat.Restore(a.Image, compat.Options{})
	if err != nil {
		return nil, err
	}
	w.emulator = mibinfo.New(k)
	w.reshape(changes)
	names := w.targets(changes)
	locking := slices.IndexFunc(names, func(name string) bool { return w.stage(name) == rule.Locking })
	if locking < 0 {
		locking = len(names)
	}
	w.setAll(names[:locking])
	w.setAll(names[locking:])
	for _, name := range names {
		w.verify(name)
	}
	return &w.Script, nil
}

// targets returns the names to set, in order: those that differ, and those that
// a write to one of them changes.
func (w *scriptWriter) targets(changes []Change) []string {
	stages := map[string]rule.Stage{}
	for _, c := range changes {
		if c.new == nil {
			continue
		}
		for _, name := range append([]string{c.name}, rule.About(c.new.release, c.name).Sets...) {
			if old, new := w.old[name], w.new[name]; old != nil && new.hasValue() && w.scope.includes(name, old, new) {
				stages[name] = w.stage(name)
			}
		}
	}
	return slices.SortedFunc(maps.Keys(stages), func(a, b string) int {
		return cmp.Or(cmp.Compare(stages[a], stages[b]), cmp.Compare(a, b))
	})
}

func (w *scriptWriter) stage(name string) rule.Stage {
	old, new := w.old[name], w.new[name]
	return rule.StageOf(old.release, name, old.signed() < new.signed())
}

func (n *node) hasValue() bool  { return n != nil && n.Value.Type() != 0 && n.Errno == 0 }
func (n *node) signed() int64   { return scalar.Signed(n.port, n.Type, n.bytes()) }
func (n *node) setting() string { return value.Setting(n.port, n.Name, n.allFlags(), n.bytes()) }
func (n *node) line() conf.Line { return conf.Line{Name: n.Name, Value: n.setting()} }

// setAll tries the refused lines again as long as others have gone through.
func (w *scriptWriter) setAll(names []string) {
	for names = slices.Clone(names); len(names) > 0; {
		before := len(names)
		if names = slices.DeleteFunc(names, w.set); len(names) == before {
			return
		}
	}
}

// set adds a node's line if that is needed, and tells whether the node is done with.
func (w *scriptWriter) set(name string) bool {
	if w.reached(name) {
		return true
	}
	new := w.new[name]
	line := new.line()
	if rule.Unwritable(name, new.signed()) {
		return true // verify reports it
	}
	_, err := conf.Set(w.emulator, name, line.Value)
	w.refusals[name] = err
	// What a live machine's state decides, the emulator cannot rule out.
	doubtful := rule.About(w.old[name].release, name).Depends != "" && !errors.Is(err, abi.EPERM)
	if err != nil && !doubtful {
		return false
	}
	w.refusals[name] = nil
	if w.a.Stock && rule.SizedByMachine(name) {
		w.comment("The default of the next one depends on the machine, so it may not have been tuned.")
	}
	w.assign(line)
	return true
}

func (w *scriptWriter) assign(line conf.Line) {
	if line.NeedsQuotes() {
		w.fallShort("%s: NetBSD's sysctl(8) cannot read this value from a file; nbsysctl -f can", line.Name)
	}
	w.Lines = append(w.Lines, line)
}

func (w *scriptWriter) reached(name string) bool {
	now, err := conf.Get(w.emulator, name)
	return err == nil && now == w.new[name].setting()
}

// verify says why a node has not got its value, unless only a live machine can tell.
func (w *scriptWriter) verify(name string) {
	facts, line := rule.About(w.old[name].release, name), w.new[name].line()
	refusal, _ := errors.AsType[*mibinfo.Error](w.refusals[name])
	switch {
	case w.reached(name):
	case refusal != nil && facts.Variable != name && w.refusals[facts.Variable] != nil:
		// The variable's first name says so.
	case refusal != nil && facts.Takes != "" && !errors.Is(refusal, abi.EPERM):
		w.fallShort("%s is left out: %s refuses it (%v; it takes %s)", line, w.a.Name, refusal.Err, facts.Takes)
	case refusal != nil:
		w.fallShort("%s is left out: %s refuses it (%v)", line, w.a.Name, refusal.Err)
	case facts.Depends == "":
		now, _ := conf.Get(w.emulator, name) // "" does for a value that cannot be read
		w.fallShort("%s ends up as %s, not %s", name, value.Quoted(now), value.Quoted(line.Value))
	}
}

func (w *scriptWriter) comment(text string) {
	w.Lines = append(w.Lines, conf.Line{Kind: conf.Comment, Value: text})
}

func (w *scriptWriter) fallShort(format string, args ...any) {
	text := fmt.Sprintf(format, args...)
	w.comment(text)
	w.Shortfalls = append(w.Shortfalls, text)
}
