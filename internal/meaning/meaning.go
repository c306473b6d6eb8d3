// Package meaning says what the kernel's nodes do, and in which unit.
//
// The texts were written by a language model from what the kernel does with each
// variable. They must not copy or paraphrase NetBSD's descriptions or manual. A
// line of a file is
//
//	NAME | UNIT | TEXT
//
// where NAME may be a pattern of [path.Match] whose * stays within one part. A
// text leaves to package rule what the node takes and what can go wrong. Nodes
// that are one variable need one line, under the name that carries their rule.
package meaning

import (
	"cmp"
	"embed"
	"path"
	"strings"
	"sync"

	"github.com/nbsysctl/nbsysctl/internal/release"
	"github.com/nbsysctl/nbsysctl/internal/rule"
)

// A Meaning is what we can say of a node in words. The zero value says nothing.
type Meaning struct {
	Unit string // "" for a parent
	Text string
}

var (
	//go:embed common.txt
	common string

	// rest is reached only from [Of], so the linker leaves it out of a program that
	// calls only [Common]. A variable's initializer that named it would bring it back.
	//
	//go:embed text/*.txt
	rest embed.FS
)

// Common returns the meanings of the most used nodes, by name.
func Common() map[string]Meaning {
	t := table{byName: map[string]Meaning{}}
	t.add(common)
	return t.byName
}

// Of returns the meaning of any node. Below proc, its name may have a pid.
func Of(name string) Meaning {
	readAll.Do(func() {
		all.byName = Common()
		files, _ := rest.ReadDir("text") // embedded files can be read
		for _, file := range files {
			text, _ := rest.ReadFile("text/" + file.Name())
			all.add(string(text))
		}
	})
	name = rule.InTree(name)
	return cmp.Or(all.find(name), all.find(rule.About(release.Newest(), name).Variable))
}

var (
	readAll sync.Once
	all     table
)

type table struct {
	byName   map[string]Meaning
	patterns []string // the keys that are patterns, in the order of their lines
}

// add reads a file, and passes over its comments and empty lines.
func (t *table) add(file string) {
	for line := range strings.Lines(file) {
		columns := strings.Split(line, "|")
		if len(columns) != 3 {
			continue
		}
		name := strings.TrimSpace(columns[0])
		t.byName[name] = Meaning{Unit: strings.TrimSpace(columns[1]), Text: strings.TrimSpace(columns[2])}
		if strings.ContainsAny(name, "*[") {
			t.patterns = append(t.patterns, name)
		}
	}
}

func (t *table) find(name string) Meaning {
	if m, ok := t.byName[name]; ok {
		return m
	}
	for _, pattern := range t.patterns {
		if matches(pattern, name) {
			return t.byName[pattern]
		}
	}
	return Meaning{}
}

// matches relies on the count of dots to keep a * within its part.
func matches(pattern, name string) bool {
	if strings.Count(pattern, ".") != strings.Count(name, ".") {
		return false
	}
	matched, _ := path.Match(pattern, name) // a test checks the patterns
	return matched
}
