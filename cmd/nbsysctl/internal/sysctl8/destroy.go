package sysctl8

import "fmt"

// destroy runs "//destroy=PATH".
func (s *Session) destroy(path string) error {
	if !s.opts.Write {
		return mustSpecifyW("destroy nodes")
	}
	n, err := s.client.Stat(path)
	if err != nil {
		return s.invalid(path, err)
	}
	if err := s.client.Destroy(path); err != nil {
		return fmt.Errorf("%s: CTL_DESTROY failed: %w%s", path, cause(err), s.whyTreeRefused(err))
	}
	s.present.did(event{name: n.Name, verb: "destroyed", detail: n.Record.Flags.Type().String()})
	return nil
}
