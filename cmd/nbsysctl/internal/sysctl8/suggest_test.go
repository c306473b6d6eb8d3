package sysctl8

import (
	"io"
	"strings"
	"testing"

	"github.com/nbsysctl/nbsysctl/cmd/nbsysctl/internal/console"
	"github.com/nbsysctl/nbsysctl/compat/stock"
)

func TestSuggestions(t *testing.T) {
	for typed, want := range map[string]string{
		"hw.npcu":                "hw.ncpu",
		"KERN/OSTYPE":            "kern.ostype",
		"net.ipv4.ip.forwarding": "net.inet.ip.forwarding or net.inet6.ip6.forwarding",
		"nothing.like.it":        "",
	} {
		var stderr strings.Builder
		c := console.New(io.Discard, &stderr)
		c.Watched = true
		New(stock.New(stock.Options{}), options(""), c).Operands(t.Context(), []string{typed})
		if _, got, _ := strings.Cut(stderr.String(), "did you mean "); strings.TrimSuffix(got, "?\n") != want {
			t.Errorf("%s: got %q, want %q", typed, got, want)
		}
	}
}
