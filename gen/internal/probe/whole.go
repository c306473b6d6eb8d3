package probe

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"path"
	"slices"
	"strings"

	"github.com/cilium/ebpf/btf"

	"github.com/nbsysctl/nbsysctl/gen/internal/model"
)

// Whole returns every integer constant and every type of the public headers.
//
// Those headers do not all compile together: some need others first, some define
// the same names, and a few are for the kernel alone. Which ones differs between
// releases, so the compiler's errors sort them into units that do compile.
func (c Compiler) Whole(ctx context.Context, port model.Port) (*model.ABI, error) {
	j, err := c.start(port)
	if err != nil {
		return nil, err
	}
	defer j.close()

	w := &survey{job: j, abi: &model.ABI{Port: port.Name, Types: make(map[string]btf.Type)}, seen: make(map[string]bool)}
	if err := w.begin(ctx); err != nil {
		return nil, err
	}
	headers, err := publicHeaders(w.dirs, port.Name)
	if err != nil {
		return nil, err
	}
	if err := w.readAll(ctx, headers); err != nil {
		return nil, err
	}
	w.abi.SortWhole()
	return w.abi, nil
}

// A survey is the state of [Compiler.Whole].
type survey struct {
	*job
	abi  *model.ABI
	dirs []string        // the include directories, which may be zig's
	seen map[string]bool // the files that an earlier unit has read
}

// begin checks the prelude, and finds the include directories and the port's facts.
func (w *survey) begin(ctx context.Context) error {
	listing, err := w.preprocess(ctx, unitSource(nil))
	if err != nil {
		return err
	}
	macros, files := parseListing(listing)
	if err := cmp.Or(checkMachine(macros, w.port), w.checkOrigin(files)); err != nil {
		return err
	}
	if w.dirs = w.include; len(w.dirs) == 0 {
		for _, file := range files {
			if strings.HasSuffix(file, "/sys/param.h") || strings.HasSuffix(file, "/machine/param.h") {
				w.dirs = append(w.dirs, path.Dir(path.Dir(file)))
			}
		}
	}
	qs := factQuestions(&w.abi.Facts)
	object, err := w.compile(ctx, unitSource(nil)+answerSource(qs))
	if err != nil {
		return err
	}
	return readAnswers(object, qs)
}

func (w *survey) readAll(ctx context.Context, headers []string) error {
	unit, rest, err := w.fit(ctx, headers)
	if err != nil {
		return err
	}
	// Many only needed a header that came after them.
	if unit, rest, err = w.fit(ctx, append(unit, rest...)); err != nil {
		return err
	}
	for len(unit) > 0 {
		if err := w.read(ctx, unit); err != nil {
			return err
		}
		if unit, rest, err = w.fit(ctx, rest); err != nil {
			return err
		}
	}
	// One broken header can spoil all that follow it, so each gets a try alone.
	for _, header := range rest {
		unit, broken, err := w.fit(ctx, []string{header})
		if err == nil && len(unit) > 0 {
			err = w.read(ctx, unit)
		}
		if err != nil {
			return err
		}
		w.abi.Skipped = append(w.abi.Skipped, broken...)
	}
	return nil
}

// fit splits headers into a unit that compiles after the prelude, and the rest.
// Those that include a file which the tree lacks are skipped for good.
func (w *survey) fit(ctx context.Context, headers []string) (unit, rest []string, err error) {
	for unit = slices.Clone(headers); len(unit) > 0; {
		broken, incomplete, err := w.misfits(ctx, unit)
		if err != nil || len(broken)+len(incomplete) == 0 {
			return unit, rest, err
		}
		rest, w.abi.Skipped = append(rest, broken...), append(w.abi.Skipped, incomplete...)
		unit = slices.DeleteFunc(unit, func(h string) bool { return slices.Contains(broken, h) || slices.Contains(incomplete, h) })
	}
	return nil, rest, nil
}

// misfits returns the headers of a unit that have errors, and those that include
// a file which the tree lacks.
func (w *survey) misfits(ctx context.Context, unit []string) (broken, incomplete []string, err error) {
	_, err = w.compile(ctx, unitSource(unit))
	if r, ok := errors.AsType[*rejection](err); ok {
		first := strings.Count(unitSource(nil), "\n") + 1
		for i, header := range unit {
			if r.fatal == first+i {
				incomplete, err = append(incomplete, header), nil
			} else if r.lines[first+i] {
				broken, err = append(broken, header), nil
			}
		}
		return broken, incomplete, err
	}
	if err != nil || len(w.include) == 0 {
		return nil, nil, err
	}
	parts, err := w.listings(ctx, unit)
	for i, part := range parts {
		if _, files := parseListing(part); i > 0 && w.checkOrigin(files) != nil {
			incomplete = append(incomplete, unit[i-1])
		}
	}
	return nil, incomplete, err
}

// listings returns the listing of the prelude, and then that of each header.
func (w *survey) listings(ctx context.Context, unit []string) ([]string, error) {
	const mark = "probe_next_header"
	src := unitSource(nil)
	for _, header := range unit {
		src += mark + "\n" + includeLine(header)
	}
	listing, err := w.preprocess(ctx, src)
	if err != nil {
		return nil, err
	}
	return strings.Split(listing, mark), nil
}

func includeLine(header string) string { return fmt.Sprintf("#include <%s>\n", header) }

func unitSource(unit []string) string {
	var b strings.Builder
	b.WriteString(features)
	for _, header := range slices.Concat(prelude, unit) {
		b.WriteString(includeLine(header))
	}
	return b.String()
}
