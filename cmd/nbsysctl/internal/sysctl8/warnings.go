package sysctl8

import (
	"fmt"

	"github.com/nbsysctl/nbsysctl/mibinfo/conf"
)

// takeWarnings keeps those of a plan's warnings that the options call for.
func (s *Session) takeWarnings(plan *conf.Plan) {
	for _, w := range plan.Warnings {
		var wanted bool
		switch w.Concern {
		case conf.Repeated:
			wanted = s.opts.Check || !s.opts.Quiet
		case conf.Irreversible:
			wanted = s.undoes()
			s.irreversible[w.Line] = true
		default:
			wanted = s.opts.Check
		}
		if wanted {
			s.warnings[w.Line] = append(s.warnings[w.Line], w.Text)
		}
	}
}

// lineWarnings returns the current line's warnings, once.
func (s *Session) lineWarnings() []string {
	texts := s.warnings[s.line]
	delete(s.warnings, s.line)
	return texts
}

// noteWarnings prints the current line's warnings, which leave the exit status
// alone. Outside a dry run they wait until sysctl(8)'s own lines are out.
func (s *Session) noteWarnings() {
	for _, text := range s.lineWarnings() {
		text = s.place() + "warning: " + text
		if s.opts.Check {
			fmt.Fprintf(s.console.Err, "%s: %s\n", s.opts.Program, text)
		} else {
			s.notes = append(s.notes, text)
		}
	}
}
