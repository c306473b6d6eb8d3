package rule

import (
	"path"
	"slices"
	"strings"
	"sync"

	"github.com/nbsysctl/nbsysctl/internal/release"
)

// subsystems add their lines to a table.
var subsystems = []func(*table){kernRules, vmRules, netRules, securityRules, procRules, deviceRules}

// A table is the rules of all releases. A name has one for each line, the newest first.
type table struct {
	byName   map[string]*Rule
	patterns []*Rule  // their names have a *
	risky    []string // the names whose lines have a Risk
}

// rules builds the table when it is first needed.
var rules = sync.OnceValue(func() *table {
	t := &table{byName: map[string]*Rule{}}
	for _, addLines := range subsystems {
		addLines(t)
	}
	return t
})

// A part is one check or fact of a rule.
type part func(*Rule)

// add is the rule of a node, in every release that has the node. Without parts,
// its handler takes any value. A * in the name stands for any text.
func (t *table) add(name string, parts ...part) { t.since(release.Change{}, name, parts...) }

// since is add for a rule that came with a change: from then on, it takes the
// place of the name's earlier line.
func (t *table) since(change release.Change, name string, parts ...part) {
	r := &Rule{name: name, change: change, earlier: t.byName[name], Facts: Facts{Known: true}}
	for _, p := range parts {
		p(r)
	}
	if r.earlier == nil && strings.Contains(name, "*") {
		t.patterns = append(t.patterns, r)
	}
	if len(r.risks) > 0 && !slices.Contains(t.risky, name) {
		t.risky = append(t.risky, name)
	}
	t.byName[name] = r
}

// newest returns the last line for a node, or nil.
func (t *table) newest(name string) *Rule {
	if r := t.byName[name]; r != nil {
		return r
	}
	for _, r := range t.patterns {
		// The prefix turns most names away at once. The patterns are well-formed.
		prefix, _, _ := strings.Cut(r.name, "*")
		if strings.HasPrefix(name, prefix) {
			if matched, _ := path.Match(r.name, name); matched {
				return t.byName[r.name]
			}
		}
	}
	return nil
}

// find returns the line that holds for a node in a release, or nil.
func (t *table) find(rel *release.Release, name string) *Rule {
	r, assumed := t.newest(name), false
	for ; r != nil; r = r.earlier {
		assumed = assumed || r.change.Unknown(rel)
		if r.change.Holds(rel) {
			break
		}
	}
	if r != nil && assumed {
		marked := *r
		marked.Assumed = true
		return &marked
	}
	return r
}

// sibling returns the full name of another child of the rule's parent. A name
// with a dot is a full name already.
func (r *Rule) sibling(name string) string {
	if strings.Contains(name, ".") {
		return name
	}
	return r.name[:strings.LastIndexByte(r.name, '.')+1] + name
}
