package vet

import (
	"errors"
	"fmt"
	"go/token"
	"maps"
	"regexp"
	"slices"
	"strings"
	"sync"
)

// An Acceptance says that a difference is known.
type Acceptance struct {
	Position

	// Name is a package's path or name, a dot, and a name in it: "unix.WSTOPPED",
	// "golang.org/x/sys/unix.Stat_t.Ino". That of a struct covers its members.
	Name string `json:"name"`

	Ports  []string `json:"ports"` // empty means any
	Reason string   `json:"reason"`
}

var qualifiedName = regexp.MustCompile(`^[\pL\pN_.~/+-]*[\pL\pN_]\.[\pL_][\pL\pN_]*(\[0\]|\.[\pL_][\pL\pN_]*)*$`)

// ParseAcceptance reads a line of an accept file, "NAME [PORT,...] REASON", where
// the ports are optional. It reports false for a blank line or a "#" comment.
func ParseAcceptance(at Position, line string) (a Acceptance, ok bool, err error) {
	words := strings.Fields(line)
	if len(words) == 0 || strings.HasPrefix(words[0], "#") {
		return a, false, nil
	}
	a = Acceptance{Position: at, Name: strings.TrimSuffix(words[0], ":")}
	if !qualifiedName.MatchString(a.Name) {
		err = fmt.Errorf("want a name with its package, such as unix.WSTOPPED; got %q", words[0])
	} else {
		err = a.parseReason(strings.Join(words[1:], " "))
	}
	if err != nil {
		return a, false, fmt.Errorf("%v: %w", at, err)
	}
	return a, true, nil
}

// parseReason reads "[PORT,...] REASON".
func (a *Acceptance) parseReason(text string) (err error) {
	if rest, ok := strings.CutPrefix(text, "["); ok {
		list, after, closed := strings.Cut(rest, "]")
		if !closed {
			return errors.New(`the list of ports lacks its "]"`)
		}
		if a.Ports, err = ParsePorts(strings.Fields(strings.ReplaceAll(list, ",", " "))); err != nil {
			return err
		}
		text = after
	}
	if a.Reason = strings.TrimLeft(text, ":# \t"); a.Reason == "" {
		return errors.New("an accepted difference needs its reason")
	}
	return nil
}

func (a *Acceptance) holdsOn(port string) bool {
	return len(a.Ports) == 0 || slices.Contains(a.Ports, port)
}

// A ledger records on which ports each acceptance was needed.
type ledger struct {
	byName map[string][]*Acceptance // those of Options.Accept

	mu       sync.Mutex
	used     map[*Acceptance][]string // has every acceptance
	inCode   map[*Acceptance]bool
	packages map[string]bool // the vetted paths and names
}

func newLedger(listed []Acceptance) *ledger {
	l := &ledger{byName: make(map[string][]*Acceptance), used: make(map[*Acceptance][]string),
		inCode: make(map[*Acceptance]bool), packages: make(map[string]bool)}
	for _, a := range listed {
		l.byName[a.Name] = append(l.byName[a.Name], &a)
		l.used[&a] = nil
	}
	return l
}

// open enters a package that is about to be judged.
func (l *ledger) open(p *goPackage) {
	l.mu.Lock()
	defer l.mu.Unlock()
	l.packages[p.PkgPath], l.packages[p.Name] = true, true
	for _, f := range p.files {
		for _, a := range f.accepts {
			if !l.inCode[&a.Acceptance] {
				l.inCode[&a.Acceptance], l.used[&a.Acceptance] = true, nil
			}
		}
	}
}

// reason returns why a difference is accepted, or "". It is about the code at
// these places.
func (l *ledger) reason(p *goPackage, name, port string, places ...token.Pos) (reason string) {
	var covering []*Acceptance
	for _, f := range p.files {
		for _, a := range f.accepts {
			if slices.ContainsFunc(places, func(pos token.Pos) bool { return a.from <= pos && pos < a.to }) {
				covering = append(covering, &a.Acceptance)
			}
		}
	}
	for end := len(name); end > 0; end = strings.LastIndexAny(name[:end], ".[") {
		covering = slices.Concat(covering, l.byName[p.PkgPath+"."+name[:end]], l.byName[p.Name+"."+name[:end]])
	}
	l.mu.Lock()
	defer l.mu.Unlock()
	for _, a := range slices.Backward(covering) {
		if a.holdsOn(port) {
			l.used[a], reason = append(l.used[a], port), a.Reason
		}
	}
	return reason
}

// isIdle reports whether a is for a package that was not vetted.
func (l *ledger) isIdle(a *Acceptance) bool {
	for i, r := range a.Name {
		if r == '.' && l.packages[a.Name[:i]] {
			return false
		}
	}
	return !l.inCode[a]
}

func (l *ledger) hasUnusedForAnyPort() bool {
	for a, ports := range l.used {
		if len(a.Ports) == 0 && len(ports) == 0 && !l.isIdle(a) {
			return true
		}
	}
	return false
}

// unused returns the acceptances that were not needed on these ports. One that
// names ports is cut down to those on which it was not.
func (l *ledger) unused(vetted []string) (gone, idle []Acceptance) {
	for _, a := range slices.SortedFunc(maps.Keys(l.used), func(a, b *Acceptance) int { return a.compare(b.Position) }) {
		left := *a
		left.Ports = slices.DeleteFunc(slices.Clone(a.Ports), func(port string) bool {
			return !slices.Contains(vetted, port) || slices.Contains(l.used[a], port)
		})
		switch {
		case l.isIdle(a):
			idle = append(idle, *a)
		case len(left.Ports) > 0, len(a.Ports) == 0 && len(l.used[a]) == 0:
			gone = append(gone, left)
		}
	}
	return gone, idle
}
