package sysctl8

import "github.com/nbsysctl/nbsysctl/mibinfo/conf"

// takeWarnings keeps those of a plan's warnings that the options call for.
func (s *Session) takeWarnings(plan *conf.Plan) {
	for _, w := range plan.Warnings {
		var wanted bool
		switch w.Concern {
		case conf.Repeated:
			wanted = s.opts.Check || !s.opts.Quiet
		case conf.Literal:
			wanted = s.opts.Check
		case conf.Irreversible:
			wanted = s.undoes()
		case conf.Dangerous: // it fails a check and an atomic run, and sysctl(8) says nothing of it
		}
		if wanted {
			s.warnings[w.Place] = append(s.warnings[w.Place], w.Text)
		}
	}
}

// noteWarnings gives the current line's warnings, once. They leave the exit
// status alone, and wait until sysctl(8)'s own lines are out.
func (s *Session) noteWarnings() {
	if s.opts.Check {
		return // they are part of its report
	}
	for _, text := range s.warnings[s.at] {
		s.notes = append(s.notes, prefixOf(s.at)+"warning: "+text)
	}
	delete(s.warnings, s.at)
}

// noteAllWarnings gives those of the lines that have not run, too.
func (s *Session) noteAllWarnings(plan *conf.Plan) {
	for _, w := range plan.Warnings {
		s.moveTo(w.Place)
		s.noteWarnings()
	}
}
