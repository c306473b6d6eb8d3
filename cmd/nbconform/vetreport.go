package main

import (
	"fmt"
	"io"
	"os"
	"path/filepath"
	"strings"

	"github.com/nbsysctl/nbsysctl/gen/vet"
)

type vetReport struct {
	*vet.Report
	listUnmatched, verbose bool
	incomplete             bool // a package has an error
}

// shorten drops what was not asked for, and makes the paths below the current
// directory relative, as the compiler does.
func (r *vetReport) shorten() {
	if !r.verbose {
		r.Equal = nil
	}
	here, _ := os.Getwd() // without it, the paths stay whole
	relative := func(p *vet.Position) {
		if path, err := filepath.Rel(here, p.File); err == nil && filepath.IsLocal(path) {
			p.File = path
		}
	}
	for _, list := range [][]vet.Comparison{r.Differences, r.Accepted, r.Equal} {
		for i := range list {
			relative(&list[i].Position)
		}
	}
	for i := range r.Unmatched {
		relative(&r.Unmatched[i].Position)
	}
	for i := range r.Gone {
		relative(&r.Gone[i].Position)
	}
}

func (r *vetReport) print(w io.Writer) {
	line := func(item vet.Item, before, after string) {
		fmt.Fprintf(w, "%v: %s: %s%s%s\n", item.Position, item.Label(), before, item.Text, after)
	}
	for _, c := range r.Equal {
		line(c.Item, "equal: ", "")
	}
	if r.listUnmatched {
		for _, item := range r.Unmatched {
			line(item, "not matched: ", "")
		}
	}
	if r.verbose {
		for _, c := range r.Accepted {
			line(c.Item, "accepted: ", " ("+c.Reason+")")
		}
	}
	for _, c := range r.Differences {
		line(c.Item, "", "")
	}
	for _, a := range r.Gone {
		ports := ""
		if len(a.Ports) > 0 {
			ports = " [" + strings.Join(a.Ports, ",") + "]"
		}
		fmt.Fprintf(w, "%v: %s%s: the accepted difference has gone (%s)\n", a.Position, a.Name, ports, a.Reason)
	}
	fmt.Fprintln(w, r.summary())
}

func (r *vetReport) summary() string {
	found, old := count(len(r.Differences), "difference"), 0
	for _, c := range r.Differences {
		if c.Old != "" {
			old++
		}
	}
	if old > 0 {
		found += fmt.Sprintf(" (%d out of date)", old)
	}
	if len(r.Accepted) > 0 {
		found += fmt.Sprintf(", %d accepted", len(r.Accepted))
	}
	if len(r.Gone) > 0 {
		found += fmt.Sprintf(", %d gone", len(r.Gone))
	}
	if r.incomplete {
		found = "errors, and otherwise " + found
	}
	compared := count(r.Structs, "struct")
	if r.OtherTypes > 0 {
		compared += ", " + count(r.OtherTypes, "other type")
	}
	return fmt.Sprintf("%s; compared %s and %s with NetBSD %s on %s; %d not matched",
		found, compared, count(r.Constants, "constant"), r.Release, strings.Join(r.Ports, ","), len(r.Unmatched))
}

func (r *vetReport) differs() bool { return len(r.Differences)+len(r.Gone) > 0 }

type emitReport struct {
	Definitions []vet.Definition `json:"definitions"`
}

func (r *emitReport) print(w io.Writer) {
	for i, d := range r.Definitions {
		if i > 0 {
			fmt.Fprintln(w)
		}
		fmt.Fprintf(w, "// For %s, in a file that is built for %s.\n\n%s", strings.Join(d.Ports, ", "), d.Constraint, d.Source)
	}
}

func (r *emitReport) differs() bool { return false }
