package gen

import (
	"fmt"
	"maps"
	"regexp"
	"slices"

	"github.com/nbsysctl/nbsysctl/gen/internal/model"
)

// A Change is one difference between two ABIs.
type Change struct {
	// Name is the C name of the struct or constant, or empty if the change is
	// to the port as a whole.
	Name string

	// Text says what happened: "loadavg.fscale: moved from offset 16 to 12".
	Text string

	// Append reports that everything old keeps its place and meaning: a new
	// constant or struct, a member added at a struct's end, or a count such as
	// ELAST that grew with them.
	Append bool
}

// Compare returns the changes from old to new: those to the port, then to its
// structs, then to its constants.
func Compare(old, new *ABI) []Change {
	var c comparison
	c.ports(&old.m, &new.m)
	for _, name := range union(old.Structs(), new.Structs()) {
		c.structs(name, old, new)
	}
	c.constants(constantsToCompare(&old.m, &new.m), constantsToCompare(&new.m, &old.m))
	return c.changes
}

// Compared returns how many structs and constants [Compare] looks at. Given C
// names, it counts only those.
func Compared(old, new *ABI, names ...string) (structs, constants int) {
	count := func(all []string) int {
		return len(slices.DeleteFunc(all, func(name string) bool { return len(names) > 0 && !slices.Contains(names, name) }))
	}
	all := constantsToCompare(&old.m, &new.m)
	maps.Copy(all, constantsToCompare(&new.m, &old.m))
	return count(union(old.Structs(), new.Structs())), count(slices.Collect(maps.Keys(all)))
}

// constantsToCompare returns a's constants, less the stated ones that the other side's
// headers cannot be expected to have.
func constantsToCompare(a, other *model.ABI) map[string]model.Value {
	ours, theirs := a.Constants(), other.Constants()
	for _, c := range a.Stated {
		if _, ok := theirs[c.Name]; !ok && !c.ShownBy(other) {
			delete(ours, c.Name)
		}
	}
	return ours
}

type comparison struct{ changes []Change }

func (c *comparison) add(name string, isAppend bool, format string, args ...any) {
	c.changes = append(c.changes, Change{name, fmt.Sprintf(format, args...), isAppend})
}

func union(a, b []string) []string {
	return slices.Compact(slices.Sorted(slices.Values(slices.Concat(a, b))))
}

// ports leaves out the width of long and the alignment of int64, which show in
// each struct that they affect.
func (c *comparison) ports(old, new *model.ABI) {
	was, is := old.Facts, new.Facts
	if was.BigEndian != is.BigEndian {
		c.add("", false, "byte order: changed from %s to %s", endian(was), endian(is))
	}
	if was.MajorMask != is.MajorMask || was.MinorMask != is.MinorMask {
		c.add("makedev", false, "makedev: major and minor bits changed from %#x and %#x to %#x and %#x",
			was.MajorMask, was.MinorMask, is.MajorMask, is.MinorMask)
	}
	if was.RouteAlign != is.RouteAlign {
		c.add("RT_ROUNDUP", false, "RT_ROUNDUP: changed from multiples of %d to %d", was.RouteAlign, is.RouteAlign)
	}
	for i := range min(len(old.Strides), len(new.Strides)) {
		if a, b := old.Strides[i], new.Strides[i]; a.Len == b.Len && a.Bytes != b.Bytes {
			c.add("sysctldesc", false, "NEXT_DESCR: for a length of %d, changed from %d bytes to %d", a.Len, a.Bytes, b.Bytes)
			break
		}
	}
}

func endian(f model.Facts) string {
	if f.BigEndian != 0 {
		return "big-endian"
	}
	return "little-endian"
}

func (c *comparison) structs(name string, old, new *ABI) {
	was, inOld := old.Layout(name)
	is, inNew := new.Layout(name)
	switch {
	case !inOld:
		c.add(name, true, "struct %s: added, %d bytes", name, is.Size)
	case !inNew:
		c.add(name, false, "struct %s: removed", name)
	default:
		first := len(c.changes)
		c.members(name, was, is)
		if was.Size != is.Size {
			members := c.changes[first:]
			grew := is.Size > was.Size && len(members) > 0 && !slices.ContainsFunc(members, func(c Change) bool { return !c.Append })
			c.add(name, grew, "struct %s: size changed from %d to %d", name, was.Size, is.Size)
		}
	}
}

func (c *comparison) members(name string, old, new Layout) {
	// What is left in fresh at the end is new.
	fresh := make(map[string]Member)
	for _, m := range new.Members {
		fresh[m.Path] = m
	}
	var end int64
	for _, was := range old.Members {
		end = max(end, was.Offset+was.Size)
		if is, ok := fresh[was.Path]; ok {
			c.member(name, was, is)
		} else {
			c.add(name, false, "%s.%s: removed from offset %d", name, was.Path, was.Offset)
		}
		delete(fresh, was.Path)
	}
	for _, m := range new.Members {
		if _, ok := fresh[m.Path]; !ok {
			continue
		}
		if m.Offset >= end {
			c.add(name, true, "%s.%s: %s added at offset %d", name, m.Path, m.Type, m.Offset)
		} else {
			c.add(name, false, "%s.%s: %s inserted at offset %d", name, m.Path, m.Type, m.Offset)
		}
	}
}

func (c *comparison) member(name string, was, is Member) {
	if was.Offset != is.Offset {
		c.add(name, false, "%s.%s: moved from offset %d to %d", name, was.Path, was.Offset, is.Offset)
	}
	if was.shape != is.shape {
		c.add(name, false, "%s.%s: changed from %s to %s", name, was.Path, was.shape, is.shape)
	} else if was.Size != is.Size {
		c.add(name, false, "%s.%s: size changed from %d to %d", name, was.Path, was.Size, is.Size)
	}
}

// counts are the constants that only say how many of their family there are.
const counts = `^(ELAST|.*_MAXID|[AP]F_MAX|RLIM_NLIMITS|.*_NSTATS)$`

func (c *comparison) constants(old, new map[string]model.Value) {
	isCount := regexp.MustCompile(counts).MatchString
	for _, name := range union(slices.Collect(maps.Keys(old)), slices.Collect(maps.Keys(new))) {
		was, inOld := old[name]
		is, inNew := new[name]
		switch {
		case !inOld:
			c.add(name, true, "%s: added as %v", name, is)
		case !inNew:
			c.add(name, false, "%s: removed, was %v", name, was)
		case !was.Equal(is):
			c.add(name, isCount(name) && int64(is.Bits) > int64(was.Bits), "%s: changed from %v to %v", name, was, is)
		}
	}
}

// Has reports whether a has a struct or a constant of this C name.
func (a *ABI) Has(name string) bool {
	_, ok := a.m.Constants()[name]
	return ok || a.m.Struct(name) != nil
}
