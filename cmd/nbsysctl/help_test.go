package main

import (
	"os"
	"strings"
	"testing"

	"github.com/spf13/pflag"

	"github.com/nbsysctl/nbsysctl/compat/stock"
)

func TestEveryOptionIsCompletedAndDocumented(t *testing.T) {
	texts := map[string]string{"bash": succeed(t, "--completion", "bash"), "zsh": succeed(t, "--completion", "zsh")}
	// Under nbvm only this package's directory is there.
	for _, name := range []string{"nbsysctl.md", "explain.md"} {
		if page, err := os.ReadFile("../../docs/reference/" + name); err == nil {
			texts["the manual"] += string(page)
		}
	}
	newFlags().long.VisitAll(func(option *pflag.Flag) {
		for where, text := range texts {
			if !strings.Contains(text, "--"+option.Name) {
				t.Errorf("%s lacks --%s", where, option.Name)
			}
		}
	})
}

func TestEveryReleaseIsOffered(t *testing.T) {
	for _, args := range [][]string{{"--help"}, {"--completion", "bash"}, {"--completion", "zsh"}} {
		text := succeed(t, args...)
		for _, name := range stock.Releases() {
			if !strings.Contains(text, name) {
				t.Errorf("%s lacks %s", args, name)
			}
		}
	}
}
