package conf

import (
	"strings"
	"testing"

	"github.com/google/go-cmp/cmp"
)

var cases = map[string][]Line{
	"":                           nil,
	"a=1":                        {{1, "a=1"}},
	"\ufeffa=1\r\n\r\nb=2\r\n":   {{1, "a=1"}, {3, "b=2"}},
	"a=1\rb=2\r":                 {{1, "a=1"}, {2, "b=2"}},
	"\xff\xfea\x00=\x001\x00":    {{1, "a=1"}},
	" \t\n\t a \t= \t1\n":        {{2, "a=1"}},
	"a ?= 1\n b \n":              {{1, "a?=1"}, {2, "b"}},
	"a=x = y # c\n":              {{1, "a=x = y "}},
	`a=x\#y\z`:                   {{1, `a=x\#y\z`}},
	`a=x\\#y`:                    {{1, `a=x\\`}},
	"a.\\ \r\n  b=x\\\r\n y\r\n": {{3, "a.b=x y"}},
	"a=x\\\\\nb\n":               {{1, `a=x\\`}, {2, "b"}},
	"# c \\\na\n":                {{2, "a"}},
	"a=1\\":                      {{1, "a=1"}},
}

func TestRead(t *testing.T) {
	for text, want := range cases {
		got, err := Read(strings.NewReader(text))
		if diff := cmp.Diff(want, got); diff != "" || err != nil {
			t.Errorf("%q: %v (-want +got):\n%s", text, err, diff)
		}
	}
}

func TestReadRefusesBinary(t *testing.T) {
	if _, err := Read(strings.NewReader("a=1\nb\x00=\x00")); err == nil || !strings.Contains(err.Error(), "line 2") {
		t.Errorf("got %v, want an error at line 2", err)
	}
}

func FuzzRead(f *testing.F) {
	for text := range cases {
		f.Add(text)
	}
	f.Fuzz(func(t *testing.T, text string) {
		lines, _ := Read(strings.NewReader(text))
		previous := 0
		for _, line := range lines {
			if line.Number <= previous || line.Operand == "" || strings.ContainsAny(line.Operand, "\n\x00") {
				t.Errorf("bad line %+v after line %d", line, previous)
			}
			previous = line.Number
		}
	})
}
