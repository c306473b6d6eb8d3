package conf

import (
	"strings"
	"testing"

	"github.com/google/go-cmp/cmp"

	"github.com/nbsysctl/nbsysctl/internal/testkit"
)

func set(number int, name, value string) Line { return Line{Number: number, Name: name, Value: value} }

var cases = map[string][]Line{
	"":                           nil,
	"a=1":                        {set(1, "a", "1")},
	"\ufeffa=1\r\n\r\nb=2\r\n":   {set(1, "a", "1"), set(3, "b", "2")},
	"a=1\rb=2\r":                 {set(1, "a", "1"), set(2, "b", "2")},
	"\xff\xfea\x00=\x001\x00":    {set(1, "a", "1")},
	" \t\n\t a \t= \t1\n":        {set(2, "a", "1")},
	"a ?= 1\n b \n":              {{1, Optional, "a", "1"}, {2, Query, "b", ""}},
	"a=x = y # c\n":              {set(1, "a", "x = y ")},
	`a=x\#y\z`:                   {set(1, "a", `x\#y\z`)},
	`a=x\\#y`:                    {set(1, "a", `x\\`)},
	"a.\\ \r\n  b=x\\\r\n y\r\n": {set(3, "a.b", "x y")},
	"a=x\\\\\nb\n":               {set(1, "a", `x\\`), {2, Query, "b", ""}},
	"# c \\\na\n":                {{2, Query, "a", ""}},
	"a=1\\":                      {set(1, "a", "1")},
	`a="box"`:                    {set(1, "a", `"box"`)},
	"a=\xe9":                     {set(1, "a", "\xe9")},
	"//create = a,type=int":      {{1, Command, "", "//create=a,type=int"}},
	"//create=a, type = string, value= b # c": {{1, Command, "", "//create=a,type=string,value= b "}},
	"//create=a,type=int,value= 5 # c":        {{1, Command, "", "//create=a,type=int,value=5"}},
	"//describe= a = b c ":                    {{1, Command, "", "//describe=a=b c "}},
	`a := " \x23\n" # c`:                      {set(1, "a", " #\n")},
	`a?:="x"`:                                 {{1, Optional, "a", "x"}},
	`a:=x`:                                    {set(1, "a:", "x")},
}

func TestParse(t *testing.T) {
	for text, want := range cases {
		got, err := Parse(strings.NewReader(text), "F")
		if err != nil {
			t.Fatalf("%q: %v", text, err)
		}
		if diff := cmp.Diff(want, got.Lines); diff != "" {
			t.Errorf("%q (-want +got):\n%s", text, diff)
		}
	}
}

func TestParseStrictForgivesNothing(t *testing.T) {
	const text = "\ufeffa=1\n b = x \r\n\r\n  # c\n# d\ne?=1\\\n 2\\"
	want := []Line{set(1, "\ufeffa", "1"), set(2, " b ", "x \r"), {3, Query, "\r", ""}, {4, Query, "  ", ""}, {7, Optional, "e", "1 2"}}
	got, err := ParseStrict(strings.NewReader(text), "F")
	testkit.Check(t, err)
	if diff := cmp.Diff(want, got.Lines); diff != "" {
		t.Errorf("(-want +got):\n%s", diff)
	}
}

func TestParseRefuses(t *testing.T) {
	for text, want := range map[string]string{
		"a=1\nb\x00=\x00":                 "F: line 2 has a NUL",
		strings.Repeat("a\n", MaxLines+1): "F: line 250001: the file is over the limit",
	} {
		if _, err := Parse(strings.NewReader(text), "F"); err == nil || !strings.HasPrefix(err.Error(), want) {
			t.Errorf("got %v, want %s", err, want)
		}
	}
}

func FuzzParse(f *testing.F) {
	for text := range cases {
		f.Add(text)
	}
	f.Fuzz(func(t *testing.T, text string) {
		file, err := Parse(strings.NewReader(text), "")
		if err != nil {
			return
		}
		previous := 0
		for _, line := range file.Lines {
			if line.Number <= previous || line.String() == "" || strings.ContainsAny(line.String(), "\n\x00") {
				t.Errorf("bad line %+v after line %d", line, previous)
			}
			previous = line.Number
		}
	})
}

func FuzzAnyValueCanBeWritten(f *testing.F) {
	for _, value := range []string{"", "box", "box ", " box", "\u00a0x", "#1 SMP", `a\#b`, `a\`, `a\\`, "a\nb=1", "a\r", `"a"`, "\xe9", "'\x01", "a\x00"} {
		f.Add(value)
	}
	f.Fuzz(func(t *testing.T, value string) {
		want := []Line{set(2, "a", value), {3, Optional, "b", value}}
		text := (&File{Lines: append([]Line{{Kind: Comment, Value: `c\`}}, want...)}).String()
		got, err := Parse(strings.NewReader(text), "")
		testkit.Check(t, err)
		if diff := cmp.Diff(want, got.Lines); diff != "" {
			t.Errorf("%q (-want +got):\n%s", text, diff)
		}
	})
}
