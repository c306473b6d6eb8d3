package sysctl8

import (
	"errors"
	"fmt"

	"github.com/nbsysctl/nbsysctl/abi"
)

// destroy runs "//destroy=PATH".
func (s *Session) destroy(path string) error {
	if !s.opts.Write {
		return mustSpecifyW("destroy nodes")
	}
	n, err := s.client.Stat(path)
	if s.opts.Drift && errors.Is(err, abi.ENOENT) {
		s.present.did(event{name: path, verb: "unchanged", detail: "no such name"})
		return nil
	} else if err != nil {
		return s.invalid(path, err)
	}
	if err := s.client.Destroy(path); err != nil {
		return fmt.Errorf("%s: CTL_DESTROY failed: %w%s", path, cause(err), s.whyTreeRefused(err))
	}
	s.present.did(event{name: n.Name, verb: "destroyed", detail: n.Record.Flags.Type().String()})
	return nil
}
