package mibinfo

import (
	"math"
	"strings"

	"github.com/nbsysctl/nbsysctl/abi"
	"github.com/nbsysctl/nbsysctl/internal/scalar"
)

// separatorOf returns whichever of "." and "/" comes first in a name.
func separatorOf(name string) string {
	for i := range len(name) {
		if name[i] == '/' {
			return "/"
		} else if name[i] == '.' {
			break
		}
	}
	return "."
}

// A tokenizer cuts a name into its parts.
type tokenizer struct {
	rest, separator string
	previous        string
}

// newTokenizer also returns the name's leading separator, if it has one.
func newTokenizer(name string) (t tokenizer, lead string) {
	t.separator = separatorOf(name)
	t.rest = strings.TrimPrefix(name, t.separator)
	return t, name[:len(name)-len(t.rest)]
}

func (t *tokenizer) done() bool { return t.rest == "" }

// next returns the next token. Beside an error it is the one that libc blames.
func (t *tokenizer) next() (string, error) {
	token, rest, more := strings.Cut(t.rest, t.separator)
	switch {
	case more && len(token) >= abi.SYSCTL_NAMELEN:
		return t.previous, abi.ENAMETOOLONG // libc's: it blames the token before
	case len(token) > abi.SYSCTL_NAMELEN:
		return token, abi.ENAMETOOLONG
	case len(token) == abi.SYSCTL_NAMELEN:
		token = token[:abi.SYSCTL_NAMELEN-1] // libc's: a last token is cut to fit
	}
	t.rest, t.previous = rest, token
	return token, nil
}

// parseNumber reads a token that is wholly a C integer of 32 bits, signed or
// not. An empty token is 0.
func parseNumber(token string) (int32, bool) {
	if token == "" {
		return 0, true
	}
	if token[0] > '9' {
		return 0, false // nearly every token, so it is worth a short cut
	}
	n, ok := scalar.IntegerIn(token, math.MinInt32, math.MaxUint32)
	return int32(n), ok
}

// joinName appends a child's name to its parent's, with the parent's separator.
func joinName(parent, child string) string {
	if parent == "" {
		return child
	}
	return parent + separatorOf(parent) + child
}

// splitName cuts the last token off a name.
func splitName(name string) (parent, last string) {
	separator := separatorOf(name)
	name = strings.TrimSuffix(name, separator)
	i := strings.LastIndex(name, separator)
	return name[:max(i, 0)], name[i+1:]
}
