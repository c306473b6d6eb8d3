package vet

import (
	"cmp"
	"errors"
	"fmt"
	"go/token"
	"slices"
	"strings"
)

// A Report is what [Run] found. Its lists are in the order of the source.
type Report struct {
	Release  string   `json:"release"` // of the headers
	Ports    []string `json:"ports"`
	Packages []string `json:"packages"`

	// Structs, OtherTypes and Constants count the Go names that were compared on
	// at least one port.
	Structs    int `json:"structs"`
	OtherTypes int `json:"other_types"`
	Constants  int `json:"constants"`

	Differences []Comparison `json:"differences"` // not accepted
	Accepted    []Comparison `json:"accepted"`
	Equal       []Comparison `json:"equal,omitempty"`

	// Unmatched are the integer constants and plain structs that have no certain
	// counterpart in C. Their Text says why.
	Unmatched []Item `json:"unmatched"`

	// Gone are the acceptances whose difference is no more, and Idle those for a
	// package that was not vetted.
	Gone []Acceptance `json:"gone"`
	Idle []Acceptance `json:"idle"`
}

// A Position is a line of a file.
type Position struct {
	File string `json:"file"`
	Line int    `json:"line"`
}

func (p Position) String() string { return fmt.Sprintf("%s:%d", p.File, p.Line) }

func (p Position) compare(q Position) int {
	return cmp.Or(strings.Compare(p.File, q.File), p.Line-q.Line)
}

// An Item is a statement about a Go name that holds on some ports.
type Item struct {
	Position // on the first of Ports; the others may have a file of their own

	Package     string   `json:"package"` // its import path
	PackageName string   `json:"-"`
	Name        string   `json:"name"` // "WSTOPPED", "Stat_t" or "Stat_t.Ino"
	Ports       []string `json:"ports"`
	Text        string   `json:"text"`

	scope string // the function that declares it, if any
}

// Label returns the name and the ports as an acceptance has them: "unix.Stat_t [i386,arm]".
func (i Item) Label() string {
	return fmt.Sprintf("%s.%s [%s]", i.PackageName, i.Name, strings.Join(i.Ports, ","))
}

// An Aspect is what a [Comparison] is about.
type Aspect string

// The aspects.
const (
	Value   Aspect = "value"   // of a constant
	Size    Aspect = "size"    // of a type
	Offset  Aspect = "offset"  // of a member
	Width   Aspect = "width"   // of a member
	Name    Aspect = "name"    // of a member that cgo -godefs wrote
	Missing Aspect = "missing" // a member that only C has; C is its offset
	Extra   Aspect = "extra"   // a member that only Go has; Go is its offset
)

// A Comparison is one fact about Go code beside the same fact in C.
type Comparison struct {
	Item
	Aspect Aspect `json:"aspect"`

	// Expr is the C expression whose value is C: "offsetof(struct stat, st_ino)".
	Expr string `json:"expr,omitempty"`

	// Go and C are integer literals, or for [Name] the two names.
	Go string `json:"go,omitempty"`
	C  string `json:"c,omitempty"`

	// Old is the name under which NetBSD keeps the interface that Go's value
	// selects. Such a value is out of date, and not broken.
	Old string `json:"old,omitempty"`

	// Reason is why the difference is accepted.
	Reason string `json:"reason,omitempty"`
}

// A result is what was found on one port.
type result struct {
	port, release                string
	packages                     []string
	excluded                     []string // packages that have no file for this port
	problems                     []string // why a package was not vetted
	compared                     []counted
	differences, accepted, equal []Comparison
	unmatched                    []Item

	// The //nbconform:c directives whose C name the port has, and those whose it lacks.
	found  []token.Pos
	doubts []doubt
}

type doubt struct {
	directive token.Pos
	problem   string
}

type counted struct {
	kind             kind
	pkg, scope, name string
}

type kind int

const (
	structKind kind = iota
	otherKind
	constantKind
)

func merge(results []*result) (*Report, error) {
	r := &Report{Release: results[0].release}
	compared := make(map[counted]bool)
	for _, res := range results {
		r.Ports = append(r.Ports, res.port)
		r.Packages = append(r.Packages, res.packages...)
		r.Differences = append(r.Differences, res.differences...)
		r.Accepted = append(r.Accepted, res.accepted...)
		r.Equal = append(r.Equal, res.equal...)
		r.Unmatched = append(r.Unmatched, res.unmatched...)
		for _, c := range res.compared {
			compared[c] = true
		}
	}
	for c := range compared {
		*[]*int{structKind: &r.Structs, otherKind: &r.OtherTypes, constantKind: &r.Constants}[c.kind]++
	}
	slices.Sort(r.Packages)
	r.Packages = slices.Compact(r.Packages)
	for _, list := range []*[]Comparison{&r.Differences, &r.Accepted, &r.Equal} {
		*list = share(*list, func(c *Comparison) (*Item, string) { return &c.Item, c.Reason })
	}
	r.Unmatched = share(r.Unmatched, func(i *Item) (*Item, string) { return i, "" })

	err := trouble(results)
	if len(r.Packages) == 0 {
		return nil, cmp.Or(err, errors.New("the patterns match no package that is built for NetBSD"))
	}
	return r, err
}

// share joins the entries that differ only in their port and position, and sorts
// them by position. parts returns an entry's item, and what else must agree.
func share[T any](entries []T, parts func(*T) (*Item, string)) []T {
	type key struct{ pkg, scope, name, text, more string }
	var shared []T
	index := make(map[key]int)
	for i := range entries {
		item, more := parts(&entries[i])
		k := key{item.Package, item.scope, item.Name, item.Text, more}
		// Two blocks of a function can declare one name.
		for n := 0; ; n++ {
			at, ok := index[k]
			if !ok {
				index[k], shared = len(shared), append(shared, entries[i])
				break
			}
			if first, _ := parts(&shared[at]); !slices.Contains(first.Ports, item.Ports[0]) {
				first.Ports = append(first.Ports, item.Ports[0])
				break
			}
			k.scope = fmt.Sprint(item.scope, " ", n)
		}
	}
	slices.SortStableFunc(shared, func(a, b T) int {
		x, _ := parts(&a)
		y, _ := parts(&b)
		return x.compare(y.Position)
	})
	return shared
}

// trouble returns the problems of all ports, each once.
func trouble(results []*result) error {
	ports, excluded, found := make(map[string][]string), make(map[string]int), make(map[token.Pos]bool)
	var problems []string
	note := func(problem, port string) {
		if ports[problem] == nil {
			problems = append(problems, problem)
		}
		if !slices.Contains(ports[problem], port) {
			ports[problem] = append(ports[problem], port)
		}
	}
	for _, res := range results {
		for _, problem := range res.problems {
			note(problem, res.port)
		}
		for _, pkg := range res.excluded {
			excluded[pkg]++
		}
		for _, directive := range res.found {
			found[directive] = true
		}
	}
	for _, res := range results {
		for _, d := range res.doubts {
			if !found[d.directive] {
				note(d.problem, res.port)
			}
		}
		for _, pkg := range res.excluded {
			if excluded[pkg] == len(results) {
				note(pkg+": its build constraints exclude NetBSD", res.port)
			}
		}
	}
	var errs []error
	for _, problem := range problems {
		errs = append(errs, fmt.Errorf("%s [%s]", problem, strings.Join(ports[problem], ",")))
	}
	return errors.Join(errs...)
}
