// Package watch says what has changed between two samples of a machine, with the
// rates of its counters.
package watch

import (
	"fmt"
	"io"
	"math"
	"slices"
	"strconv"
	"time"

	"github.com/nbsysctl/nbsysctl/abi"
	"github.com/nbsysctl/nbsysctl/cmd/nbsysctl/internal/delta"
	"github.com/nbsysctl/nbsysctl/cmd/nbsysctl/internal/sysctl8"
	"github.com/nbsysctl/nbsysctl/internal/value"
)

// The bounds of an interval.
const (
	shortest = time.Millisecond
	longest  = 365 * 24 * time.Hour
)

// ParseInterval reads seconds, as in "0.5", or a time with its unit, as in "500ms".
func ParseInterval(text string) (time.Duration, error) {
	d, err := time.ParseDuration(text)
	if _, notSeconds := strconv.ParseFloat(text, 64); notSeconds == nil {
		d, err = time.ParseDuration(text + "s")
	}
	if err != nil || d < shortest || d > longest {
		return 0, fmt.Errorf("--watch needs an interval from 1ms to a year, such as 2, 0.5, 500ms or 1m, and not %q", text)
	}
	return d, nil
}

// A Sample is the values that are watched, at one time.
type Sample struct {
	At       time.Time
	Port     abi.Port
	Readings []sysctl8.Reading

	// Taken is when the values were the machine's, if they come from a snapshot.
	Taken time.Time
}

// An Interval is what has changed from one sample to the next.
type Interval struct {
	end     time.Time
	length  time.Duration
	changes []change
}

type change struct {
	delta.Line
	growth
	counts bool
	rate   float64 // for a second
}

// Between compares two samples. It passes over a value that either could not read.
func Between(old, new *Sample) Interval {
	// A sample takes time, so each value has its own. That of a snapshot is the same for all.
	passed := func(from, to time.Time) time.Duration {
		if !old.Taken.IsZero() && new.Taken.After(old.Taken) {
			from, to = old.Taken, new.Taken
		}
		return max(to.Sub(from), 1)
	}
	in := Interval{end: new.At, length: passed(old.At, new.At)}
	before, seen := map[string]sysctl8.Reading{}, map[string]bool{}
	for _, r := range old.Readings {
		before[r.Name] = r
	}
	for _, r := range new.Readings {
		switch was, had := before[r.Name]; {
		case r.Err != nil, was.Err != nil:
		case !had:
			in.changes = append(in.changes, change{Line: delta.Line{Name: r.Name, Kind: delta.Added, New: delta.Show(r.Value)}})
		default:
			for _, line := range delta.Between(r.Name, was.Value, r.Value) {
				g, counts := growthOf(new.Port, r.Type, line)
				in.changes = append(in.changes, change{line, g, counts, float64(g.by) / passed(was.At, r.At).Seconds()})
			}
		}
		seen[r.Name] = true
	}
	for _, r := range old.Readings {
		if !seen[r.Name] && r.Err == nil {
			in.changes = append(in.changes, change{Line: delta.Line{Name: r.Name, Kind: delta.Removed, Old: delta.Show(r.Value)}})
		}
	}
	// Operands can overlap, as a subtree and a field in it do.
	clear(seen)
	in.changes = slices.DeleteFunc(in.changes, func(c change) bool {
		again := seen[c.Name]
		seen[c.Name] = true
		return again
	})
	return in
}

// WriteText writes a line for each change.
func (in Interval) WriteText(w io.Writer) {
	for _, c := range in.changes {
		note := ""
		switch {
		case c.reset:
			note = " (reset)"
		case c.wrapped:
			note = " (" + formatRate(c.rate) + "/s, wrapped)"
		case c.counts:
			note = " (" + formatRate(c.rate) + "/s)"
		}
		fmt.Fprintf(w, "%s %v%s\n", in.end.Format(time.TimeOnly), c.Line, note)
	}
}

// JSON returns the interval as one object, also if nothing has changed.
func (in Interval) JSON() value.Value {
	number := func(x float64) value.Value {
		return value.Number(strconv.FormatFloat(math.Round(x*1e6)/1e6, 'f', -1, 64))
	}
	return value.Object().
		With("time", value.Text(in.end.UTC().Format("2006-01-02T15:04:05.000Z"))).
		With("seconds", number(in.length.Seconds())).
		With("changes", value.List(in.changes, func(c change) value.Value {
			v := c.JSON()
			switch {
			case c.reset:
				return v.With("reset", value.Bool(true))
			case c.wrapped:
				return v.With("rate", number(c.rate)).With("wrapped", value.Bool(true))
			case c.counts:
				return v.With("rate", number(c.rate))
			}
			return v
		}))
}
