// Package jsonl reads and writes the JSON Lines of snapshots and traces. A line
// is a struct with json tags, whose field of the tag ",embed" keeps unknown keys.
package jsonl

import (
	"bytes"
	"errors"
	"fmt"
	"io"
	"slices"
	"strconv"
	"strings"
	"unicode/utf8"

	"github.com/go-json-experiment/json"
	"github.com/go-json-experiment/json/jsontext"

	"github.com/nbsysctl/nbsysctl/internal/textfile"
)

// MaxLine is the most bytes in a line. It leaves room for the largest value.
const MaxLine = 40 << 20

// maxKeys bounds the search for a repeated key.
const maxKeys = 256

// verbatim lets the value of an unknown key be any JSON, with repeated keys and
// unpaired surrogates, and come back as it was. A line's own keys are checked apart.
var verbatim = json.JoinOptions(jsontext.AllowDuplicateNames(true), jsontext.AllowInvalidUTF8(true), jsontext.PreserveRawStrings(true))

// An Object is a valid JSON object.
type Object struct {
	Keys []string // in order, each once
	raw  []byte
}

// Has tells whether the object has a key.
func (o Object) Has(key string) bool { return slices.Contains(o.Keys, key) }

// Read calls each with every line that is not blank, and its number. It stops
// at the first error, which it prefixes with name and line.
func Read(r io.Reader, name string, each func(line int, o Object) error) error {
	text, err := textfile.Read(r)
	if err != nil {
		return fmt.Errorf("%s: %w", name, err)
	}
	for number, line := range textfile.Lines(text) {
		if line = bytes.TrimSpace(line); len(line) == 0 {
			continue
		}
		o, err := Parse(line)
		if err == nil {
			err = each(number, o)
		}
		if err != nil {
			return At(name, number, err)
		}
	}
	return nil
}

// At prefixes an error with a file's name and a line.
func At(name string, line int, err error) error { return fmt.Errorf("%s:%d: %w", name, line, err) }

// Parse checks that a line is one object, and finds its keys.
func Parse(line []byte) (Object, error) {
	switch {
	case len(line) > MaxLine:
		return Object{}, fmt.Errorf("the line is over the limit of %d MiB", MaxLine>>20)
	case !utf8.Valid(line):
		return Object{}, errors.New("the line is not UTF-8")
	case !bytes.HasPrefix(line, []byte("{")):
		return Object{}, fmt.Errorf("want a JSON object on one line, not %.30q", line)
	}
	o := Object{raw: line}
	err := json.Unmarshal(line, (*keyList)(&o.Keys), verbatim)
	if bad, ok := errors.AsType[*jsontext.SyntacticError](err); ok {
		err = fmt.Errorf("want a JSON object on one line: at byte %d: %w", bad.ByteOffset+1, bad.Err)
	} else if bad, ok := errors.AsType[*json.SemanticError](err); ok {
		err = bad.Err
	}
	return o, err
}

type keyList []string

func (keys *keyList) UnmarshalJSONFrom(d *jsontext.Decoder) error {
	if _, err := d.ReadToken(); err != nil {
		return err
	}
	for {
		token, err := d.ReadToken()
		if err != nil || token.Kind() == '}' {
			return err
		}
		switch key := token.String(); {
		case slices.Contains(*keys, key):
			return fmt.Errorf("duplicate key %.40q", key)
		case len(*keys) == maxKeys:
			return fmt.Errorf("the line has more than %d keys", maxKeys)
		default:
			*keys = append(*keys, key)
		}
		if err := d.SkipValue(); err != nil {
			return err
		}
	}
}

// CheckFormat checks a header's format against the one that we read, such as
// "sysctl-tree/1". It comes first, since a newer format may change any other key.
func CheckFormat(header Object, ours string) error {
	if !header.Has("format") {
		return fmt.Errorf(`want a header with "format":%q`, ours)
	}
	var got struct {
		Format string `json:"format"`
	}
	if err := Decode(header, &got); err != nil || got.Format == ours {
		return err
	}
	family, version, _ := strings.Cut(ours, "/")
	theirs, sameFamily := strings.CutPrefix(got.Format, family+"/")
	have, _ := strconv.Atoi(version)
	if n, err := strconv.Atoi(theirs); sameFamily && err == nil && n > have {
		return fmt.Errorf("the format %s is newer than this program, which reads %s", got.Format, ours)
	}
	return fmt.Errorf("format: want %q, not %.40q", ours, got.Format)
}
