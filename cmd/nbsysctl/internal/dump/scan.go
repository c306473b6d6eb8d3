package dump

import (
	"errors"
	"fmt"
	"regexp"
	"strings"

	"github.com/nbsysctl/nbsysctl/abi"
	"github.com/nbsysctl/nbsysctl/internal/value"
)

// An item is a name with its text.
type item struct {
	line int
	name string // dotted
	sign string // "=", " =" or ":"
	text string

	// written says that the text is the new value in the output of -w.
	written bool

	// margin and depth are those of its first line.
	margin string
	depth  int

	// end is the last line of the text so far, and tail the lines from there to
	// the next item. They may be more of the value, or not.
	end  line
	tail []line
}

// usual tells whether a plain sysctl prints the item with this sign.
func (it *item) usual() bool {
	if it.sign != ":" {
		return it.sign == " ="
	}
	return strings.Contains(it.text, " -> ") || value.FormOf(it.name, 0) != nil
}

var (
	itemStart       = regexp.MustCompile(`^([./]?[A-Za-z_-][\w-]*(?:[./][\w-]+)*)(?:(=)|[ \t\x{a0}]+(=)[ \t\x{a0}]?|(:)(?:[ \x{a0}]|$))`)
	bareName        = regexp.MustCompile(`^[\w./-]+ ?$`)
	numberedProcess = regexp.MustCompile(`^proc\.\d+\.`)
)

// itemOn returns the item that a line would start, or nil.
func itemOn(l line) *item {
	if !strings.ContainsAny(l.body, "=:") {
		return nil
	}
	match := itemStart.FindStringSubmatch(l.body)
	if match == nil || remarks.MatchString(l.start()) {
		return nil
	}
	it := &item{
		line: l.number, name: value.Dotted(match[1]), sign: match[2] + match[4], text: l.body[len(match[0]):],
		margin: l.margin(), depth: l.depth(), end: l,
	}
	if match[3] != "" {
		it.sign = " ="
	}
	it.name = numberedProcess.ReplaceAllString(it.name, "proc.curproc.")
	// The less a line looks like sysctl's, the more its name has to.
	if it.sign == ":" && !familiar(it.name) {
		return nil
	}
	return it
}

// candidates returns for each line the item that it would start, or nil. The
// item of a name that was wrapped is on its second line, and its first is blanked.
func candidates(lines []line) []*item {
	items := make([]*item, len(lines))
	for i, l := range lines {
		items[i] = itemOn(l)
		if i == 0 || items[i] != nil && familiar(items[i].name) {
			continue
		}
		before := lines[i-1]
		if !familiar(before.body) || !bareName.MatchString(before.body) {
			continue
		}
		rest := strings.TrimPrefix(l.raw, before.margin())
		if strings.HasPrefix(l.body, "=") {
			rest = " " + l.body
		} else if before.width() < narrowest {
			continue
		}
		if it := itemOn(line{before.number, before.raw + rest, before.body + rest}); it != nil {
			it.end, items[i], lines[i-1].body = l, it, ""
		}
	}
	return items
}

// A scanner picks, from the lines that look like a node's, those of the dump.
type scanner struct {
	warn warnFunc

	depth       int  // how many times the dump has been quoted
	mostlyUsual bool // it is the output of a plain sysctl
	hasFamiliar bool

	items []*item
}

// scan returns a text's items, each with its whole value.
func scan(text []byte, warn warnFunc) ([]*item, error) {
	lines, err := cut(text)
	if err != nil {
		return nil, err
	}
	all := candidates(lines)
	s := scanner{warn: warn}
	if err := s.survey(all); err != nil {
		return nil, err
	}
	tops := nextTops(all)
	preamble := &item{}
	last := preamble
	for i, it := range all {
		switch {
		case it == nil || !s.accepts(it, last, tops[i]):
			last.tail = append(last.tail, lines[i])
		case strings.Count(it.name, ".") >= abi.CTL_MAXNAME:
			return nil, &lineError{it.line, fmt.Errorf("the name has more than %d parts", abi.CTL_MAXNAME)}
		default:
			s.items, last = append(s.items, it), it
		}
	}
	s.passOver(preamble.tail, false)
	return s.complete()
}

// survey finds what most of the candidates have in common.
func (s *scanner) survey(all []*item) error {
	weights := map[int]int{} // by depth
	var total, usual, odd int
	for _, it := range all {
		if it == nil || !strings.Contains(it.name, ".") && it.sign == "=" {
			continue
		}
		// A mail's own lines are often advice for sysctl.conf, which counts for less.
		weight := 1 + count(it.usual())
		if !familiar(it.name) {
			weight = 0
		}
		s.hasFamiliar = s.hasFamiliar || weight > 0
		usual, odd = usual+count(it.usual()), odd+count(!it.usual())
		weights[it.depth] += weight
		if total += weight; weights[it.depth] > weights[s.depth] || len(weights) == 1 {
			s.depth = it.depth
		}
	}
	s.mostlyUsual = usual > odd
	if others := total - weights[s.depth]; 2*others <= weights[s.depth] {
		return nil
	}
	for _, it := range all {
		if it != nil && familiar(it.name) && it.depth != s.depth {
			return &lineError{it.line, errors.New("the text has nodes that are quoted differently from this one; keep each run of sysctl in a file of its own")}
		}
	}
	return nil
}

func topOf(name string) string {
	top, _, _ := strings.Cut(name, ".")
	return top
}

// nextTops returns for each line the top-level name of the next familiar item.
func nextTops(all []*item) []string {
	tops := make([]string, len(all))
	for i, top := len(all)-1, ""; i >= 0; i-- {
		if tops[i] = top; all[i] != nil && familiar(all[i].name) {
			top = topOf(all[i].name)
		}
	}
	return tops
}

// accepts tells whether a candidate belongs to the dump. It comes after the
// item last and its tail, and before an item below nextTop.
func (s *scanner) accepts(it, last *item, nextTop string) bool {
	// In sysctl's output, a line follows another or the command.
	adjacent := last.name != "" && len(last.tail) == 0
	commanded := len(last.tail) > 0 && sysctlCommand.MatchString(last.tail[len(last.tail)-1].start())
	amid := topOf(last.name) == nextTop
	var doubtful bool
	switch {
	case it.depth != s.depth, !familiar(it.name) && last.name != "" && it.margin != last.margin:
		return false
	case strings.Contains(it.name, ".") && s.mostlyUsual && !it.usual():
		if !adjacent && !commanded {
			return false
		}
		doubtful = adjacent && last.usual()
	case strings.Contains(it.name, "."):
		doubtful = !familiar(it.name) && s.hasFamiliar && !commanded && last.name != "" && (!adjacent || amid)
	case it.sign == "=" && last.sign != "=":
		return false // a variable of the shell
	case !s.hasFamiliar:
	case !adjacent && !commanded, amid, last.sign == ":", adjacent && reach(last.end, it.end) > plausibleWidth:
		return false // another command's output, or the rest of a wrapped line
	default:
		doubtful = true
	}
	if doubtful {
		s.warn(it.line, "%.200s is taken for a node, but may be another command's output; put # before the line if it is", it.name)
	}
	return true
}

// complete gives each item the lines that continue it, and accounts for the others.
func (s *scanner) complete() ([]*item, error) {
	w := measure(s.items)
	var whole []*item
	for i, it := range s.items {
		final := i == len(s.items)-1
		w.extend(it)
		if it.name == "kern.buildinfo" && !final && it.takeBuildinfo() {
			s.warn(it.line, "kern.buildinfo is assumed to continue to line %d", it.end.number)
		}
		if name := buriedName(it.text); name != "" {
			return nil, &lineError{it.line, fmt.Errorf("%.200s: its value runs on into %.40s: lines have been joined; give each node a line of its own", it.name, name)}
		}
		if w.doubts(it) {
			doubt := fmt.Errorf("%.40q may be a remark or the wrapped end of %.200s; put # before a remark, or join the lines", it.tail[0].body, it.name)
			if !final {
				return nil, &lineError{it.tail[0].number, doubt}
			}
			s.warn(it.tail[0].number, "passed over: %v", doubt)
		}
		s.passOver(it.tail, !final)
		if strings.HasSuffix(it.text, "^C") {
			s.warn(it.line, "passed over %.200s, whose value was interrupted", it.name)
			continue
		}
		whole = append(whole, it)
	}
	if len(w.joined) > 0 {
		s.warn(w.joined[0], "the text seems wrapped at about %d columns, so %s joined to the line before; blanks at the breaks are a guess", w.width, listLines(w.joined))
	}
	return whole, nil
}

// passOver warns of lines outside the dump that may have been meant for it: any
// that holds a node, and amid the nodes one that no prompt or the like explains.
func (s *scanner) passOver(lines []line, amid bool) {
	for _, l := range lines {
		if l.blank() {
			continue
		}
		name := buriedName(l.body)
		if it := itemOn(l); it != nil && familiar(it.name) {
			name = it.name
		}
		switch {
		case name != "" && !remarks.MatchString(l.start()) && !sysctlCommand.MatchString(l.start()) && l.body[0] != '#':
			s.warn(l.number, "passed over %.200s, since its line is not quoted or spelt as those of the dump are", name)
		case amid && !l.isAside():
			s.warn(l.number, "passed over %.40q and what follows, up to the next node", l.body)
		}
		amid = false
	}
}

func listLines(numbers []int) string {
	const shown = 12
	if len(numbers) == 1 {
		return fmt.Sprintf("line %d was", numbers[0])
	}
	list := strings.ReplaceAll(strings.Trim(fmt.Sprint(numbers[:min(len(numbers), shown)]), "[]"), " ", ", ")
	if len(numbers) > shown {
		list += fmt.Sprintf(" and %d more", len(numbers)-shown)
	}
	return "lines " + list + " were each"
}
