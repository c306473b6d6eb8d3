package sysctl8

import (
	"slices"
	"strings"

	"github.com/nbsysctl/nbsysctl/abi"
	"github.com/nbsysctl/nbsysctl/internal/scalar"
)

// descriptionRoom is more than the longest description that a kernel reports.
const descriptionRoom = 2048

// describe runs "//describe=PATH" and "//describe=PATH=TEXT".
func (s *Session) describe(operand, argument string) error {
	path, text, sets := strings.Cut(argument, "=")
	if sets && !s.opts.Write {
		return mustSpecifyW("set descriptions")
	}
	path = s.trimmed(path)
	n, err := s.find(path, operand[:1])
	if err != nil && !sets {
		return s.invalidIn(path, operand, err) // sysctl(8)'s: it quotes the command too
	} else if err != nil {
		return s.invalid(path, err)
	}
	if !sets {
		defer func(was bool) { s.opts.Descriptions = was }(s.opts.Descriptions)
		s.opts.Descriptions = true
		return s.walk(n)
	}
	if s.inFile() {
		text = strings.TrimLeft(text, " \t")
	}
	if s.opts.Drift && text != "" && n.description() == text {
		s.present.did(event{name: n.label, verb: "unchanged", detail: text})
		return nil
	}
	switch stored, err := s.setDescription(n, text); {
	case err != nil:
		s.warnf("%s: CTL_DESCRIBE failed: %v", n.label, err)
	case stored == "":
		s.warnf("%s: description not set", n.label)
	default:
		s.present.did(event{name: n.label, verb: "described", detail: stored})
	}
	return nil
}

// setDescription returns the text as the kernel reports it back. It makes the
// request itself, since mibinfo smooths over answers that sysctl(8) shows.
func (s *Session) setDescription(n *node, text string) (string, error) {
	reply := make([]byte, descriptionRoom)
	r := abi.Request{Old: reply, Desc: append([]byte(text), 0)}
	err := s.operate(n.MIB[:len(n.MIB)-1], abi.CTL_DESCRIBE, &abi.Node{Flags: abi.SYSCTL_VERSION, Num: n.Record.Num}, r)
	if err != nil {
		return "", err
	}
	var desc abi.Desc
	_, err = desc.Decode(s.port, reply)
	return scalar.Text(desc.Text), err
}

// operate sends a parent an operation with its record.
func (s *Session) operate(parent []int32, operation int32, rec *abi.Node, r abi.Request) error {
	r.MIB, r.New = append(slices.Clip(parent), operation), make([]byte, abi.SizeofNode)
	if err := rec.Encode(s.port, r.New); err != nil {
		return err
	}
	_, err := s.client.Sysctl(r)
	return err
}
