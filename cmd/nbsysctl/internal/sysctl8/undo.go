package sysctl8

import (
	"fmt"
	"slices"
	"strings"

	"github.com/nbsysctl/nbsysctl/mibinfo"
	"github.com/nbsysctl/nbsysctl/mibinfo/conf"
)

// An undo knows how to take a run back. Package conf does that for the
// assignments. The commands are added here.
type undo struct {
	plan    *conf.Plan
	created []string    // the nodes that the file makes
	lost    []conf.Line // the commands that cannot be taken back
	saved   string      // the text that SaveUndo last got
}

func (s *Session) newUndo(plan *conf.Plan, f *conf.File) *undo {
	u := &undo{plan: plan}
	made, before := map[string]bool{}, s.client.NewTree()
	for _, line := range f.Lines {
		if line.Kind != conf.Command {
			continue
		}
		switch keyword, argument := splitCommand(line.Value); keyword {
		case "create":
			path, _, _ := strings.Cut(argument, ",")
			if path = strings.TrimSpace(path); !made[path] && !exists(before, path) {
				u.created, made[path] = append(u.created, path), true
			}
		case "destroy", "describe":
			path, _, sets := strings.Cut(argument, "=")
			if (sets || keyword == "destroy") && exists(before, strings.TrimSpace(path)) {
				u.lost = append(u.lost, line)
			}
		}
	}
	for _, line := range u.lost {
		s.warnings[line], s.irreversible[line] = append(s.warnings[line], cannotUndo(line)), true
	}
	return u
}

// exists asks a tree, which lists no level twice however many names are missing.
func exists(tree *mibinfo.Tree, name string) bool {
	_, err := tree.Stat(name)
	return err == nil
}

func cannotUndo(command conf.Line) string { return command.Value + " cannot be undone" }

func destroyLine(path string) conf.Line {
	return conf.Line{Kind: conf.Command, Value: "//destroy=" + path}
}

// saveUndo passes the undo file to SaveUndo, unless that has it already.
func (s *Session) saveUndo(u *undo) error {
	f := u.plan.Undo()
	for _, line := range u.lost {
		f.Lines = append(f.Lines, conf.Line{Kind: conf.Comment, Value: cannotUndo(line)})
	}
	for _, path := range slices.Backward(u.created) {
		f.Lines = append(f.Lines, destroyLine(path))
	}
	text := fmt.Sprintf("# The old values. Restore them with %s -f.\n%s", s.opts.Program, f)
	if s.opts.SaveUndo == nil || text == u.saved {
		return nil
	}
	again := u.saved != ""
	u.saved = text
	return s.opts.SaveUndo(text, again)
}

// runUndoably runs a file's lines under --undo, --atomic or both.
func (s *Session) runUndoably(plan *conf.Plan, f *conf.File) {
	u := s.newUndo(plan, f)
	if err := s.saveUndo(u); err != nil {
		s.failRun("%v; nothing was changed", err)
		return
	}
	if s.opts.Atomic && s.failsEarly(plan, f) {
		s.failRun("nothing was changed")
	} else if s.runLines(f.Lines); s.opts.Atomic && s.failed > 0 {
		s.rollBack(u)
	}
	// A line that the kernel refused needs no undoing, which it might refuse as well.
	plan.Observe()
	after := s.client.NewTree()
	u.created = slices.DeleteFunc(u.created, func(path string) bool { return !exists(after, path) })
	if err := s.saveUndo(u); err != nil {
		s.failRun("%v", err)
	}
}

// failsEarly runs only the lines that are sure to fail, for their diagnostics,
// so that nothing has to be restored. Past a command, no line is sure to.
func (s *Session) failsEarly(plan *conf.Plan, f *conf.File) bool {
	for _, step := range plan.Steps {
		if step.Line.Kind == conf.Command {
			break
		}
		if step.Err != nil {
			_ = s.run(step.Line) // it counts the failure
		}
	}
	if s.failed == 0 {
		return false
	}
	for _, line := range f.Lines {
		s.line = line
		s.noteWarnings()
	}
	return true
}

// rollBack restores the old values, shows each as a write, and names those that stay.
func (s *Session) rollBack(u *undo) {
	s.line = conf.Line{}
	failedBefore := s.failed
	steps, _ := u.plan.Rollback() // each step has its own error
	for _, step := range steps {
		if step.Err != nil {
			s.failRun("cannot restore %s: %v", step.Line.Name, unwrapped(step.Err))
		} else if n, err := s.find(step.Name, "."); err == nil {
			s.present.wrote(n, step.OldBytes, step.NewBytes)
		}
	}
	tree := s.client.NewTree()
	for _, path := range slices.Backward(u.created) {
		if exists(tree, path) {
			_ = s.run(destroyLine(path)) // it reports the failure
		}
	}
	if s.failed > failedBefore || s.ranIrreversible {
		s.failRun("a line failed, and not all that came before it could be restored")
	} else {
		s.failRun("a line failed, so the old values were restored")
	}
}
