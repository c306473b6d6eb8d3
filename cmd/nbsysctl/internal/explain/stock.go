package explain

import (
	"errors"
	"fmt"
	"slices"
	"strings"

	"github.com/nbsysctl/nbsysctl/abi"
	"github.com/nbsysctl/nbsysctl/compat/stock"
	"github.com/nbsysctl/nbsysctl/internal/release"
	"github.com/nbsysctl/nbsysctl/internal/rule"
	"github.com/nbsysctl/nbsysctl/internal/value"
	"github.com/nbsysctl/nbsysctl/mibinfo"
)

// stocks are the stock machines that have been booted so far.
type stocks map[stockKey]*stockMachine

type stockKey struct {
	release string
	port    abi.Port
}

type stockMachine struct {
	machine
	origin stock.Origin
}

// nearest returns the stock machine that stands for a release. There is one for
// each series and each port.
func (s stocks) nearest(rel *release.Release, port abi.Port) *stockMachine {
	key := stockKey{rel.Name, port}
	if s[key] == nil {
		opts := stock.Options{Release: rel.Name, Port: port}
		origin, _ := opts.Origin() // New fails in the same way
		c := mibinfo.New(stock.New(opts)).NewTree().Client()
		s[key] = &stockMachine{newMachine("stock "+origin.String(), c, release.Nearest(rel.Name)), origin}
	}
	return s[key]
}

// recorded returns the machines of a release that are not derived.
func (s stocks) recorded(rel *release.Release) (machines []*stockMachine) {
	for _, port := range abi.Ports() {
		if origin, err := (stock.Options{Release: rel.Name, Port: port}).Origin(); err == nil && !origin.Derived() {
			machines = append(machines, s.nearest(rel, port))
		}
	}
	return machines
}

// having returns a machine that has a node, or nil. It prefers the given release
// and port, and then the newest release.
func (s stocks) having(name string, own *release.Release, port abi.Port) *machine {
	releases := append(slices.Clone(release.All), own)
	for _, rel := range slices.Backward(releases) {
		for _, m := range append([]*stockMachine{s.nearest(rel, port)}, s.recorded(rel)...) {
			if (rel == own || !m.origin.Derived()) && m.has(name) {
				return &m.machine
			}
		}
	}
	return nil
}

// defaultOf returns a setting's value on a machine that nobody has tuned. A
// release that was not recorded has one only if those on each side agree.
func (s stocks) defaultOf(name string, rel *release.Release, port abi.Port) Reading {
	if strings.HasPrefix(name, "proc.") {
		return Reading{Name: name, Unknown: "a process gets it from its parent"}
	}
	before, after := rel.Around()
	older, r := s.nearest(before, port).read(name), s.nearest(after, port).read(name)
	switch {
	case before == after:
	case older.Text != r.Text:
		return Reading{Name: name, Unknown: fmt.Sprintf("%s has %s, and %s has %s", before.Name, older.brief(), after.Name, r.brief())}
	default:
		r.From = fmt.Sprintf("derived: the same in stock %s and %s on %v", before.Name, after.Name, port)
	}
	if start := rule.About(rel, name).Start; start != nil && r.Unknown == "" {
		return Reading{Name: name, From: "as a GENERIC kernel boots; the stock machine was recorded with another value", Text: fmt.Sprint(*start), Value: value.Int(*start)}
	}
	if r.Unknown == "" && rule.SizedByMachine(name) {
		r.From += "; it differs with a machine's memory, hardware or configuration"
	}
	return r
}

func (r Reading) brief() string {
	if r.Unknown != "" {
		return "none"
	}
	return r.Text
}

// A Presence says whether a release has a node.
type Presence struct {
	Release string

	// Has is "yes" or "no" for what was recorded, and otherwise "probably",
	// "probably not" or "unknown".
	Has string

	// Ports are the recorded ones that have the node.
	Ports []abi.Port

	// Why, if not empty, qualifies Has.
	Why string
}

func (s stocks) presence(name string) (list []Presence) {
	for _, rel := range release.All {
		if rel.DerivedFrom == "" {
			list = append(list, s.recordedPresence(name, rel))
			continue
		}
		before, after := rel.Around()
		p := Presence{Release: rel.Name, Has: "unknown", Why: "not recorded"}
		switch older, newer := s.recordedPresence(name, before).Has, s.recordedPresence(name, after).Has; {
		case older == "yes" && newer == "yes":
			p.Has, p.Why = "probably", fmt.Sprintf("not recorded, but %s and %s have it", before.Name, after.Name)
		case older == "no" && newer == "no":
			p.Has, p.Why = "probably not", fmt.Sprintf("not recorded, but %s and %s lack it", before.Name, after.Name)
		}
		list = append(list, p)
	}
	return list
}

func (s stocks) recordedPresence(name string, rel *release.Release) Presence {
	p, machines, addable := Presence{Release: rel.Name, Has: "yes"}, s.recorded(rel), false
	var lacking []string
	for _, m := range machines {
		_, err := m.client.Stat(name)
		if err == nil {
			p.Ports = append(p.Ports, m.port())
			continue
		}
		lacking = append(lacking, m.port().String())
		if bad, ok := errors.AsType[*mibinfo.NameError](err); ok {
			added, _ := rule.Added(strings.Split(name, "."), bad.Resolved)
			addable = addable || added
		}
	}
	switch {
	case len(lacking) == 0:
	case len(p.Ports) > 0:
		p.Why = "but not seen on " + strings.Join(lacking, ", ")
	case addable:
		p.Has, p.Why = "unknown", "not seen, but hardware or a module could add it"
	default:
		p.Has, p.Why = "no", "not seen on "+strings.Join(lacking, ", ")
	}
	return p
}
