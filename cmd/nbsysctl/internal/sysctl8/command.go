package sysctl8

import (
	"errors"
	"fmt"

	"github.com/nbsysctl/nbsysctl/abi"
	"github.com/nbsysctl/nbsysctl/internal/treecmd"
	"github.com/nbsysctl/nbsysctl/mibinfo"
	"github.com/nbsysctl/nbsysctl/mibinfo/conf"
)

// verbs are the words for what a command does.
var verbs = map[treecmd.Verb]struct{ action, done string }{
	treecmd.Create:   {"create nodes", "created"},
	treecmd.Destroy:  {"destroy nodes", "destroyed"},
	treecmd.Describe: {"set descriptions", "described"},
}

// command runs an operand that starts with a doubled separator.
func (s *Session) command(operand string) error {
	cmd, err := treecmd.Parse(operand)
	switch {
	case cmd.Verb == treecmd.Unknown:
		s.warnf("%v", err)
		return nil
	case cmd.Verb == treecmd.Show:
		return s.showDescription(operand, cmd.Path)
	case !s.opts.Write:
		return mustSpecifyW(verbs[cmd.Verb].action)
	case err != nil:
		return err
	}
	if complaint := cmd.Complaint(); complaint != nil && s.opts.Atomic {
		return complaint
	} else if complaint != nil {
		s.warnf("%v", complaint)
	}
	if s.opts.Drift {
		if detail := s.doneAlready(cmd); detail != "" {
			s.present.did(event{name: cmd.Path, verb: "unchanged", detail: detail})
			return nil
		}
	}
	done, err := s.runCommand(operand, cmd)
	switch _, badName := errors.AsType[*mibinfo.NameError](err); {
	case err == nil:
		s.present.did(done)
	case badName:
		return s.invalid(cmd.Path, err)
	case cmd.Verb == treecmd.Describe:
		s.warnf("%v%s", err, s.whyTreeRefused(err))
	default:
		return fmt.Errorf("%w%s", err, s.whyTreeRefused(err))
	}
	return nil
}

func (s *Session) runCommand(operand string, cmd treecmd.Command) (event, error) {
	change, err := s.do(func() (conf.Change, error) { return conf.Run(s.client, operand) })
	doubt := ""
	if operation, _ := cmd.Operation(s.port); s.opts.Check && operation == abi.CTL_CREATESYM && errors.Is(err, abi.ENOENT) {
		// A copy of a kernel has few of its symbols, so let zeros stand in.
		rec := cmd.Record()
		rec.Flags |= abi.CTLFLAG_OWNDATA
		change, err = conf.Run(s.client, treecmd.Creating(cmd.Path, rec))
		doubt = "the kernel may lack the symbol"
	}
	return event{name: change.Name, verb: verbs[cmd.Verb].done, detail: change.Old + change.New, doubt: doubt}, err
}

// doneAlready says why a command has nothing left to do, or is "".
func (s *Session) doneAlready(cmd treecmd.Command) string {
	switch n, err := s.find(cmd.Path, "."); {
	case cmd.Verb == treecmd.Destroy && errors.Is(err, abi.ENOENT):
		return "no such name"
	case err != nil:
	case cmd.Verb == treecmd.Create && n.typ() == cmd.Record().Flags.Type():
		return "it exists"
	case cmd.Verb == treecmd.Describe && n.ownDescription() == cmd.Text:
		return cmd.Text
	}
	return ""
}

// showDescription runs "//describe=PATH", which is -d for one operand.
func (s *Session) showDescription(operand, path string) error {
	n, err := s.find(path, operand[:1])
	if err != nil {
		return s.invalidIn(path, operand, err) // sysctl(8)'s: it quotes the command too
	}
	defer func(was bool) { s.opts.Descriptions = was }(s.opts.Descriptions)
	s.opts.Descriptions = true
	return s.walk(n)
}
