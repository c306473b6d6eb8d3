package rule

import (
	"path"
	"strings"
	"sync"

	"github.com/nbsysctl/nbsysctl/internal/release"
)

// subsystems add their lines to a table.
var subsystems = []func(*table){kernRules, vmRules, netRules, securityRules, procRules, deviceRules}

// A table is the rules of one release.
type table struct {
	release  *release.Release
	byName   map[string]*Rule
	patterns []*Rule // their names have a *
}

// tables builds each release's table when it is first needed.
var tables = func() map[*release.Release]func() *table {
	all := map[*release.Release]func() *table{}
	for _, rel := range release.All {
		all[rel] = sync.OnceValue(func() *table { return newTable(rel) })
	}
	return all
}()

// tableOf goes by Since, so that it also serves an adjusted copy of a release.
func tableOf(rel *release.Release) *table { return tables[release.ForRevision(rel.Since)]() }

func newTable(rel *release.Release) *table {
	t := &table{release: rel, byName: map[string]*Rule{}}
	for _, addLines := range subsystems {
		addLines(t)
	}
	return t
}

// A part is one check or fact of a rule.
type part func(*Rule)

// add is the rule of a node, in every release that has the node. Without parts,
// its handler takes any value. A * in the name stands for any text.
func (t *table) add(name string, parts ...part) {
	r := &Rule{name: name, Facts: Facts{Known: true}}
	for _, p := range parts {
		p(r)
	}
	if strings.Contains(name, "*") {
		t.patterns = append(t.patterns, r)
	} else {
		t.byName[name] = r
	}
}

// since is add for a rule that changed: from that release on, it takes the place
// of the earlier line.
func (t *table) since(first *release.Release, name string, parts ...part) {
	if t.release.Since >= first.Since {
		t.add(name, parts...)
	}
}

func (t *table) find(name string) *Rule {
	if r := t.byName[name]; r != nil {
		return r
	}
	for _, r := range t.patterns {
		// The prefix turns most names away at once. The patterns are well-formed.
		prefix, _, _ := strings.Cut(r.name, "*")
		if strings.HasPrefix(name, prefix) {
			if matched, _ := path.Match(r.name, name); matched {
				return r
			}
		}
	}
	return nil
}

// sibling returns the full name of another child of the rule's parent. A name
// with a dot is a full name already.
func (r *Rule) sibling(name string) string {
	if strings.Contains(name, ".") {
		return name
	}
	return r.name[:strings.LastIndexByte(r.name, '.')+1] + name
}
