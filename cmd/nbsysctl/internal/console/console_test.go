package console

import (
	"io"
	"strings"
	"testing"
)

func TestStreamsStayInOrder(t *testing.T) {
	var both strings.Builder
	c := New(&both, &both)
	io.WriteString(c.Out, "1\x1b")
	io.WriteString(c.Err, "2")
	io.WriteString(c.Out, "3")
	if err := c.Flush(); err != nil || both.String() != "1\x1b23" {
		t.Errorf("got %q, %v", &both, err)
	}
}

func TestEscaper(t *testing.T) {
	var shown strings.Builder
	io.WriteString(escaper{&shown}, "a\tb\n\r\x00\x7f\u0085\u202e\xc3é\ufffd")
	if want := "a\tb\n" + `\x0d\x00\x7f\xc2\x85\xe2\x80\xae\xc3` + "é\ufffd"; shown.String() != want {
		t.Errorf("got %q, want %q", &shown, want)
	}
}
