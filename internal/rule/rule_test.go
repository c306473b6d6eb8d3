package rule_test

import (
	"slices"
	"strings"
	"testing"

	"github.com/nbsysctl/nbsysctl/internal/release"
	"github.com/nbsysctl/nbsysctl/internal/rule"
)

// What the rules answer is tested in package compat, against kernels' traces.

func TestAbout(t *testing.T) {
	about := func(name string) rule.Facts { return rule.About(release.Newest(), name) }
	for name, want := range map[string]string{
		"net.inet6.tcp6.sendspace":          "net.inet.tcp.sendspace",
		"net.inet6.tcp6.vtw.enable":         "net.inet6.tcp6.vtw.enable",
		"security.models.bsd44.securelevel": "kern.securelevel",
		"net.gif.rps_hash":                  "net.gif.rps_hash",
		"proc.7.corename":                   "proc.7.corename",
		"no.such.node":                      "no.such.node",
		"":                                  "",
	} {
		if got := about(name).Variable; got != want {
			t.Errorf("%s is the variable %s, want %s", name, got, want)
		}
	}
	if got, want := about("net.inet6.ip6.anonportmin").Takes, "1024 to 65535, below net.inet6.ip6.anonportmax"; got != want {
		t.Errorf("got %q, want %q", got, want)
	}
	if got := about("proc.7.rlimit.maxproc.soft").Needs; !slices.Equal(got, []string{"kern.maxproc", "proc.7.rlimit.maxproc.hard"}) {
		t.Errorf("a limit needs %v", got)
	}
	if f := about("security.models.bsd44.securelevel"); !f.OnlyRises || f.Action {
		t.Errorf("the securelevel: %+v", f)
	}
}

func TestUnverified(t *testing.T) {
	for _, test := range []struct {
		name    string
		handler bool
		want    string
	}{
		{"kern.maxproc", true, ""},
		{"kern.hostname", true, ""},
		{"net.inet6.tcp6.keepcnt", true, ""},
		{"hw.wm0.limit", false, ""},
		{"hw.wm0.limit", true, "the node's handler may have rules of its own"},
		{"net.inet6.tcp6.novel", true, "the node's handler may have rules of its own"},
		{"kern.maxvnodes", true, "the answer depends on the vnodes in use"},
	} {
		if got := rule.Unverified(release.Newest(), test.name, test.handler); got != test.want {
			t.Errorf("%s: got %q, want %q", test.name, got, test.want)
		}
	}
}

func TestRulesGoByRevision(t *testing.T) {
	for _, test := range []struct {
		osrelease, name, takes string
		assumed                bool
	}{
		{"7.99.10", "kern.maxlwp", "0 to 2048", false},
		{"9.4", "kern.maxlwp", "0 to 2048", false},
		{"9.99.31", "kern.maxlwp", "0 or more", true},
		{"10.1", "kern.maxlwp", "0 or more", false},
		{"7.99.10", "net.inet6.tcp6.keepcnt", "", false},
		{"8.2", "net.inet6.tcp6.keepcnt", "1 or more", true},
		{"10.1", "net.inet6.tcp6.keepcnt", "1 or more", false},
		{"9.1", "kern.rtc_offset", "", false},
		{"10.1", "kern.rtc_offset", "an offset that does not move the clock to before 1970", true},
		{"11.0", "kern.rtc_offset", "an offset that does not move the clock to before 1970", false},
	} {
		rel := release.Nearest(test.osrelease)
		facts, why := rule.About(rel, test.name), rule.Unverified(rel, test.name, true)
		if takes, _, _ := strings.Cut(facts.Takes, ","); takes != test.takes || facts.Assumed != test.assumed || (why != "") != test.assumed {
			t.Errorf("%s on %s: %+v, %q", test.name, test.osrelease, facts, why)
		}
	}
}
