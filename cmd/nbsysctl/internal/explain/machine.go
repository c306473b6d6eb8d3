package explain

import (
	"errors"
	"slices"
	"sync"

	"github.com/nbsysctl/nbsysctl/abi"
	"github.com/nbsysctl/nbsysctl/cmd/nbsysctl/internal/decode"
	"github.com/nbsysctl/nbsysctl/internal/release"
	"github.com/nbsysctl/nbsysctl/internal/rule"
	"github.com/nbsysctl/nbsysctl/internal/value"
	"github.com/nbsysctl/nbsysctl/mibinfo"
)

// A Reading is a node's value on some machine, or why there is none to show.
type Reading struct {
	Name string
	From string // the machine, and how far its value stands for others

	Text  string
	Value value.Value // null if Unknown is set

	Unknown string
}

// A machine is the user's, or a stock one.
type machine struct {
	name    string
	client  *mibinfo.Client
	release *release.Release

	values    map[string][]byte // those that the rules have asked for
	relations func() relations
}

func newMachine(name string, c *mibinfo.Client, rel *release.Release) machine {
	return machine{
		name: name, client: c, release: rel, values: map[string][]byte{},
		relations: sync.OnceValue(func() relations { return relationsOf(c, rel) }),
	}
}

func (m *machine) port() abi.Port { return m.client.Port() }

func (m *machine) has(name string) bool {
	_, err := m.client.Stat(name)
	return err == nil
}

// bytes returns a node's value, or nil.
func (m *machine) bytes(name string) []byte {
	b, asked := m.values[name]
	if !asked {
		var err error
		if b, err = m.client.Bytes(name); err != nil {
			b = nil
		}
		m.values[name] = b
	}
	return b
}

// read returns a value that fits on a line.
func (m *machine) read(name string) Reading {
	r := Reading{Name: name, From: m.name}
	n, err := m.client.Stat(name)
	if err != nil {
		r.Unknown = m.name + " has no such node"
		return r
	}
	flags := n.Record.Flags
	if t := flags.Type(); value.FormOf(name, t) == nil && (t == abi.CTLTYPE_STRUCT || value.Tool(name) != "") {
		r.Unknown = "it is a struct or a table, which --decode prints"
		return r
	}
	b, err := n.Bytes()
	switch failed, _ := errors.AsType[*mibinfo.Error](err); {
	case errors.Is(err, abi.EPERM) && flags.Has(abi.CTLFLAG_PRIVATE):
		r.Unknown = "only root may read it"
	case failed != nil:
		r.Unknown = failed.Err.Error()
	case err != nil:
		r.Unknown = err.Error()
	case len(b) == 0 && flags.Type().Size() != 0:
		r.Unknown = "a read gives no bytes"
	default:
		r.Text, r.Value = value.Quoted(value.Format(m.port(), name, flags, b)), decode.Plain(m.port(), name, flags, b)
	}
	return r
}

// relations are the rules of a machine's nodes, seen from the variables that they name.
type relations struct{ bounds, changedBy map[string][]string }

func relationsOf(c *mibinfo.Client, rel *release.Release) relations {
	all := relations{map[string][]string{}, map[string][]string{}}
	for n, err := range c.Walk("") {
		if err != nil || n.Record.Func == 0 {
			continue
		}
		facts := rule.About(rel, n.Name)
		if facts.Variable != n.Name {
			continue
		}
		for _, other := range facts.Needs {
			all.bounds[other] = append(all.bounds[other], n.Name)
		}
		for _, other := range slices.Concat(facts.Sets, facts.Touches) {
			all.changedBy[other] = append(all.changedBy[other], n.Name)
		}
	}
	return all
}
