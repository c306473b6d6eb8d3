package dump

import (
	"regexp"
	"slices"
	"strings"
	"unicode/utf8"

	"github.com/nbsysctl/nbsysctl/internal/value"
)

const (
	// narrowest is less than any mailer or terminal wraps at.
	narrowest = 36

	// plausibleWidth is one that any line may have been wrapped at, whatever the
	// rest of the text shows.
	plausibleWidth = 60
)

// A wrapping is what a mailer or a terminal did to the long lines of a dump.
type wrapping struct {
	width int // of the widest line that starts an item

	// proven says that the dump has been wrapped at that width, and hard that it
	// was cut at the very column and not between words.
	proven, hard bool

	// unquoted says that the rest of a wrapped line has lost a mail quote.
	unquoted bool

	joined []int // the lines that were joined by their width alone
}

// reach returns how wide a line would be with the first word of the next.
func reach(l, next line) int { return l.width() + 1 + utf8.RuneCountInString(firstWord(next.body)) }

func firstWord(text string) string {
	word, _, _ := strings.Cut(text, " ")
	return word
}

var (
	sentence = regexp.MustCompile(`^\pL.* .*\pL[.?!]\s*$`)

	// builtBy is the second line of kern.version. A prompt ends differently.
	builtBy = regexp.MustCompile(`^\S+@\S+:/\S*[^\s$#%>]\s*$`)
)

// adjoins tells whether a line could be the wrapped end of the item's text.
func (it *item) adjoins(l line) bool {
	return !l.blank() && l.depth() <= it.depth && !l.isAside() && !it.isSecondLine(l)
}

// continues is adjoins for a line that does not read like prose either.
func (it *item) continues(l line) bool { return it.adjoins(l) && !sentence.MatchString(l.start()) }

// isWholeNumber tells whether the text is a number that the line has no digits for.
func (it *item) isWholeNumber(next line) bool {
	return decimalText.MatchString(strings.TrimSpace(it.text)) && !strings.ContainsAny(next.body[:1], "0123456789")
}

// measure looks for proof of wrapping: at least two items with lines after them,
// where no line had room for the first word of the next.
func measure(items []*item) *wrapping {
	w := &wrapping{}
	for _, it := range items {
		w.width = max(w.width, it.end.width())
	}
	var wrapped, breaks, atEdge int
	for _, it := range items[:max(len(items)-1, 0)] {
		before, full, edges := it.end, 0, 0
		for _, l := range it.tail {
			if !it.continues(l) || reach(before, l) < w.width {
				break
			}
			full, edges = full+1, edges+count(columns(before.raw) == w.width)
			before = l
		}
		if full > 0 && (full == len(it.tail) || it.name == versionName) && !it.isWholeNumber(it.tail[0]) {
			wrapped, breaks, atEdge = wrapped+1, breaks+full, atEdge+edges
			w.unquoted = w.unquoted || it.tail[0].depth() < it.depth
		}
	}
	w.proven = wrapped >= 2 && w.width >= narrowest
	// A line that was cut at a blank may have lost it.
	w.hard = w.proven && 4*atEdge >= 3*breaks
	return w
}

// extend moves the lines that continue an item from its tail to its text.
func (w *wrapping) extend(it *item) {
	w.unwrap(it)
	if it.name != versionName {
		return
	}
	// Something may have come between its two lines.
	second := slices.IndexFunc(it.tail, func(l line) bool { return builtBy.MatchString(l.body) })
	if second < 0 && len(it.tail) > 0 && it.isSecondLine(it.tail[0]) {
		second = 0
	}
	if second >= 0 {
		between := it.tail[:second:second]
		it.end, it.tail = it.tail[second], it.tail[second+1:]
		it.text += "\n\t" + it.end.body // mailers turn the tab into blanks, or drop it
		w.unwrap(it)
		defer func() { it.tail = append(between, it.tail...) }()
	}
	// Its last newline prints as a blank line.
	if slices.ContainsFunc(it.tail, line.blank) {
		it.text += "\n"
	}
}

const versionName = "kern.version"

func (it *item) isSecondLine(l line) bool {
	// One blank may be what a terminal's cut left.
	indented := l.depth() == it.depth && columns(l.margin()) > columns(it.margin)+1
	return it.name == versionName && !l.blank() && (builtBy.MatchString(l.body) || indented && !l.isAside())
}

func (w *wrapping) unwrap(it *item) {
	if len(it.tail) == 0 {
		return
	}
	var text strings.Builder
	text.WriteString(it.text)
	isList := value.FormOf(it.name, 0) != nil
	inBrackets := opensBracket(false, it.text)
	for ; len(it.tail) > 0 && it.adjoins(it.tail[0]); it.end, it.tail = it.tail[0], it.tail[1:] {
		next := it.tail[0]
		certain := isList && (inBrackets || brokenAtPunctuation(it.end, next))
		if !certain && !(it.continues(next) && w.explains(it, next)) {
			break
		}
		if !certain {
			w.joined = append(w.joined, next.number)
		}
		text.WriteString(w.rest(it, next, text.Len() == 0))
		inBrackets = opensBracket(inBrackets, next.body)
	}
	it.text = text.String()
}

// opensBracket tells whether a "[" is open after a text, given whether one was before.
func opensBracket(open bool, text string) bool {
	if i := strings.LastIndexAny(text, "[]"); i >= 0 {
		return text[i] == '['
	}
	return open
}

// brokenAtPunctuation tells whether a list such as "a = 1, b = 2" cannot end
// with one line, or cannot start with the next.
func brokenAtPunctuation(l, next line) bool {
	body := strings.TrimRight(l.body, blanks)
	return strings.HasSuffix(body, ",") || strings.HasSuffix(body, "=") && strings.ContainsAny(body, ",:") || strings.ContainsAny(next.body[:1], ",=")
}

// explains tells whether the wrapping would have broken an item before a line.
func (w *wrapping) explains(it *item, next line) bool {
	switch {
	case !w.proven, next.depth() < it.depth && !w.unquoted:
		return false
	case w.hard:
		return it.end.width() >= w.width-2
	}
	return reach(it.end, next) >= w.width
}

// rest returns what a line adds to an item's text, with the blank that the break took.
func (w *wrapping) rest(it *item, next line, startsText bool) string {
	before := it.end.raw
	atEdge := w.proven && columns(before) >= w.width
	lastWord := before[strings.LastIndexAny(before, blanks)+1:]
	switch {
	case startsText && !(w.hard && atEdge && strings.HasSuffix(before, " ")):
		return next.body
	case w.hard && atEdge && next.depth() == it.depth:
		return strings.TrimPrefix(next.raw, it.margin)
	case w.hard && atEdge:
		return next.raw
	case lastWord == "", // the blank is still there
		len(lastWord) > 1 && strings.HasSuffix(lastWord, "-"),
		atEdge && len(it.margin)+len(lastWord)+len(firstWord(next.body)) > w.width && it.end.width() <= w.width+2: // a word too long for any line
		return next.body
	}
	return " " + next.body
}

// doubts tells whether the line after an item's text may as well be its wrapped
// end as something else.
func (w *wrapping) doubts(it *item) bool {
	if len(it.tail) == 0 || !it.adjoins(it.tail[0]) || it.isWholeNumber(it.tail[0]) || strings.HasSuffix(it.text, "\n") {
		return false
	}
	width := max(w.width, narrowest+4)
	if w.proven {
		width = w.width * 3 / 4 // not every program fills its lines
	}
	return reach(it.end, it.tail[0]) > min(width, plausibleWidth)
}

// takeBuildinfo gives kern.buildinfo, whose text is the builder's choice, all
// lines up to the next item.
func (it *item) takeBuildinfo() bool {
	if it.text == "" || len(it.tail) == 0 || slices.ContainsFunc(it.tail, line.isAside) {
		return false
	}
	lines := []string{it.text}
	for _, l := range it.tail {
		if lines = append(lines, strings.TrimPrefix(l.raw, it.margin)); l.blank() {
			lines[len(lines)-1] = ""
		}
	}
	it.text, it.end, it.tail = strings.Join(lines, "\n"), it.tail[len(it.tail)-1], nil
	return true
}
