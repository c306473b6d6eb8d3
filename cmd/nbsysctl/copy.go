package main

import (
	"strings"

	"github.com/nbsysctl/nbsysctl/abi"
	"github.com/nbsysctl/nbsysctl/cmd/nbsysctl/internal/sysctl8"
	"github.com/nbsysctl/nbsysctl/compat"
	"github.com/nbsysctl/nbsysctl/compat/stock"
	"github.com/nbsysctl/nbsysctl/internal/release"
	"github.com/nbsysctl/nbsysctl/internal/rule"
)

// prepareCheck returns the kernel on which --check runs a file for a machine,
// and tells the session what it does not know of the real one.
func (c *command) prepareCheck(k *compat.Kernel, pasted bool) (*compat.Kernel, error) {
	// as returns the machine as a release would have it.
	as := func(name string) (*compat.Kernel, sysctl8.Copy, error) {
		if pasted {
			return completePaste(k, name)
		}
		if c.onStock() {
			other, err := stock.Boot(stock.Options{Release: name, Port: k.Port()})
			return other, sysctl8.Copy{}, err
		}
		img := k.Image()
		img.Release = name
		other, err := compat.Restore(img, compat.Options{})
		return other, sysctl8.Copy{}, err
	}
	own, rel := k, release.Nearest(k.Release())
	if c.Copy.Stock = c.onStock(); pasted {
		var err error
		if own, c.Copy, err = as(rel.Name); err != nil {
			return nil, err
		}
	}
	if before, after := rel.Around(); before.Name != after.Name {
		for _, name := range []string{before.Name, after.Name} {
			other, _, err := as(name)
			if err != nil {
				return nil, err
			}
			c.Copy.Around = append(c.Copy.Around, sysctl8.Witness{Release: name, Kernel: c.asUser(other)})
		}
	}
	return own, nil
}

// completePaste returns a release's stock machine with the nodes and values of a
// paste, which seldom has all of a machine's.
func completePaste(paste *compat.Kernel, releaseName string) (*compat.Kernel, sysctl8.Copy, error) {
	lender, origin, err := bootStock(stock.Options{Release: releaseName, Port: paste.Port()})
	if err != nil { // any port's rules are better than none
		if lender, origin, err = bootStock(stock.Options{Release: releaseName}); err != nil {
			return nil, sysctl8.Copy{}, err
		}
	}
	img := lender.Image()
	known := sysctl8.Copy{Borrowed: map[string]bool{}, Lender: "stock " + origin.Release}
	types := map[string]abi.Type{"": abi.CTLTYPE_NODE}
	for _, e := range img.Nodes {
		types[e.Name], known.Borrowed[e.Name] = e.Type, true
	}
	var shared []compat.Entry
	for _, e := range paste.Image().Nodes {
		parent := e.Name[:max(strings.LastIndexByte(e.Name, '.'), 0)]
		switch {
		case types[e.Name] == e.Type && e.Value.Type() != 0 && (e.Type != abi.CTLTYPE_STRUCT || lender.Port() == paste.Port()):
			shared = append(shared, e)
		case types[e.Name] == 0 && types[parent] == abi.CTLTYPE_NODE && parent != "proc":
			e.MIB, e.Ver, types[e.Name] = nil, 0, e.Type
			img.Nodes = append(img.Nodes, e)
		}
	}
	k, err := compat.Restore(img, compat.Options{})
	for _, e := range shared {
		if err == nil {
			err = k.Set(e.Name, e.Value)
		}
		delete(known.Borrowed, e.Name)
		if r := rule.For(release.Nearest(releaseName), e.Name); r != nil {
			for _, twin := range r.Twins {
				delete(known.Borrowed, twin)
			}
		}
	}
	return k, known, err
}
