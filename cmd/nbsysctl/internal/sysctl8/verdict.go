package sysctl8

import (
	"cmp"
	"fmt"
	"strings"

	"github.com/nbsysctl/nbsysctl/internal/value"
	"github.com/nbsysctl/nbsysctl/mibinfo/conf"
)

// A verdict is what a dry run finds of one line.
type verdict struct {
	place conf.Place

	// result is "changed", "unchanged", "skipped", "unverified" or what a command
	// has done. A query has none.
	result  string
	name    string
	text    string        // what follows the name in the report
	details []value.Field // the same for JSON

	doubt   string   // why the real machine may answer otherwise
	risky   bool     // the doubt is whether the machine survives the line
	faults  []string // with any, the line fails whatever its result
	harmful bool     // one of them is a harm
}

func (v *verdict) failed() bool { return len(v.faults) > 0 }

// doubtful tells whether the line's doubt is worth a warning, where -q hides the report.
func (v *verdict) doubtful() bool { return v.result == "unverified" || v.risky }

// finish prints the verdicts. -q leaves only the failures and the warnings.
func (c *checker) finish() {
	if c.opts.JSON {
		_ = value.Values(c.asJSON()).WriteJSON(c.console.Out) // the console keeps the error
		return
	}
	counts := map[string]int{}
	for _, v := range c.verdicts {
		c.print(v)
		switch {
		case v.failed():
			counts["failed"]++
			continue
		case v.doubt != "":
			counts["doubted"]++
		}
		counts[v.result]++
	}
	if c.opts.Quiet {
		return
	}
	fmt.Fprintf(c.console.Out, "%d would change, %d unchanged, %d skipped, %d would fail; %d unverified\n",
		counts["changed"]+counts["created"]+counts["destroyed"]+counts["described"],
		counts["unchanged"], counts["skipped"], counts["failed"], counts["doubted"])
	if c.opts.Drift {
		fmt.Fprintf(c.console.Out, "drift: %s\n", c.drift())
	}
}

func (c *checker) drift() string {
	var parts []string
	if len(c.drifted) > 0 {
		parts = append(parts, strings.Join(c.drifted, ", "))
	}
	if len(c.undecided) > 0 {
		parts = append(parts, "unverified for "+strings.Join(c.undecided, ", "))
	}
	return cmp.Or(strings.Join(parts, "; "), "none")
}

func (c *checker) print(v *verdict) {
	place, report := prefixOf(v.place), v.name+": "+v.text
	if v.doubt != "" {
		report += " [unverified: " + v.doubt + "]"
	}
	switch {
	case v.failed(), v.result == "":
	case !c.opts.Quiet:
		fmt.Fprintf(c.console.Out, "%s%s\n", place, report)
	case v.doubtful():
		fmt.Fprintf(c.console.Err, "%s: %swarning: %s\n", c.opts.Program, place, report)
	}
	for _, text := range v.faults {
		fmt.Fprintf(c.diagnostics(), "%s: %s%s\n", c.opts.Program, place, text)
	}
	for _, text := range c.warnings[v.place] {
		fmt.Fprintf(c.console.Err, "%s: %swarning: %s\n", c.opts.Program, place, text)
	}
}

func (c *checker) asJSON() (list []value.Value) {
	for _, v := range c.verdicts {
		warnings := c.warnings[v.place]
		notable := v.failed() || v.doubtful() || len(warnings) > 0
		if !notable && (c.opts.Quiet || v.result == "") {
			continue
		}
		object := value.Object()
		if c.severalFiles {
			object = object.With("file", value.Text(v.place.File.Name))
		}
		if number := v.place.Line().Number; number > 0 {
			object = object.With("line", value.Int(int64(number)))
		}
		if v.failed() {
			object = object.With("result", value.Text("failed")).With("error", value.Text(strings.Join(v.faults, "\n")))
		} else {
			object = object.With("result", value.Text(v.result)).With("name", value.Text(v.name))
			for _, field := range v.details {
				object = object.With(field.Name, field.Value)
			}
			if v.doubt != "" {
				object = object.With("unverified", value.Text(v.doubt))
			}
		}
		if len(warnings) > 0 {
			object = object.With("warnings", value.List(warnings, value.Text))
		}
		list = append(list, object)
	}
	return list
}
