// Package jsonl reads and writes the JSON Lines of snapshots and traces. Unlike
// encoding/json it keeps a line's keys in order, matches them exactly, refuses
// one that is repeated, and never passes a number through a float.
package jsonl

import (
	"bytes"
	"encoding/json"
	"errors"
	"fmt"
	"io"
	"unicode/utf8"

	"github.com/nbsysctl/nbsysctl/internal/textfile"
)

// MaxLine is the most bytes in a line. It leaves room for the largest value.
const MaxLine = 40 << 20

// maxKeys bounds the search for a repeated key.
const maxKeys = 256

// Read calls each with every line that is not blank, and its number. It stops
// at the first error, which it prefixes with name and line.
func Read(r io.Reader, name string, each func(line int, members []Member) error) error {
	text, err := textfile.Read(r)
	if err != nil {
		return fmt.Errorf("%s: %w", name, err)
	}
	number := 0
	for line := range bytes.Lines(text) {
		number++
		if line = bytes.TrimSpace(line); len(line) == 0 {
			continue
		}
		members, err := Split(line)
		if err == nil {
			err = each(number, members)
		}
		if err != nil {
			return At(name, number, err)
		}
	}
	return nil
}

// At prefixes an error with a file's name and a line.
func At(name string, line int, err error) error { return fmt.Errorf("%s:%d: %w", name, line, err) }

// Split returns the members of one JSON object, in order.
func Split(object []byte) ([]Member, error) {
	switch {
	case len(object) > MaxLine:
		return nil, fmt.Errorf("the line is over the limit of %d MiB", MaxLine>>20)
	case !utf8.Valid(object):
		return nil, errors.New("the line is not UTF-8")
	case !bytes.HasPrefix(object, []byte("{")):
		return nil, fmt.Errorf("want a JSON object on one line, not %.30q", object)
	case !json.Valid(object):
		return nil, fmt.Errorf("want a JSON object on one line: %w", json.Unmarshal(object, new(struct{})))
	}
	var members []Member
	for rest := object[1:]; ; {
		var key, value []byte
		if key, rest = cutValue(rest); len(key) == 0 {
			return members, nil
		}
		value, rest = cutValue(rest)
		m := Member{Key: unquote(key), Raw: value}
		if Has(members, m.Key) {
			return nil, fmt.Errorf("duplicate key %.40q", m.Key)
		}
		if members = append(members, m); len(members) > maxKeys {
			return nil, fmt.Errorf("the line has more than %d keys", maxKeys)
		}
	}
}

// Has tells whether one of the members has this key.
func Has(members []Member, key string) bool {
	for i := range members {
		if members[i].Key == key {
			return true
		}
	}
	return false
}

// cutValue splits valid JSON after its next value and the punctuation that ends it.
func cutValue(b []byte) (value, rest []byte) {
	depth, quoted := 0, false
	for i := 0; i < len(b); i++ {
		switch c := b[i]; {
		case quoted && c == '\\':
			i++
		case c == '"':
			quoted = !quoted
		case quoted:
		case depth == 0 && (c == ',' || c == ':' || c == '}' || c == ']'):
			return bytes.TrimSpace(b[:i]), b[i+1:]
		case c == '{' || c == '[':
			depth++
		case c == '}' || c == ']':
			depth--
		}
	}
	return nil, nil
}

// unquote decodes a valid JSON string.
func unquote(raw []byte) string {
	if bytes.IndexByte(raw, '\\') < 0 {
		return string(raw[1 : len(raw)-1])
	}
	var s string
	_ = json.Unmarshal(raw, &s) // it was checked with its line
	return s
}
