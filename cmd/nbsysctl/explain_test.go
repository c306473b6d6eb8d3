package main

import (
	"encoding/json"
	"fmt"
	"math"
	"slices"
	"strings"
	"testing"

	"github.com/nbsysctl/nbsysctl/internal/testkit"
)

// Each danger of --explain starts and ends just where --check finds its harm.
func TestDangersAreWhatCheckFails(t *testing.T) {
	type danger struct {
		Min, Max int64
		Word     string
	}
	var all map[string]struct {
		Type  string
		Write struct{ Dangers []danger }
	}
	testkit.Check(t, json.Unmarshal([]byte(succeed(t, "--release", "11.0", "--json", "--explain", "-a")), &all))
	tried := 0
	for name, x := range all {
		for _, d := range x.Write.Dangers {
			if d.Word != "" {
				if invoke("--release", "11.0", "--check", name+"="+d.Word).Status == 0 {
					t.Errorf("%s=%s is a danger, but passes --check", name, d.Word)
				}
				continue
			}
			for _, number := range []int64{d.Min - 1, d.Min, d.Max, d.Max + 1} {
				if number < math.MinInt32 || number > math.MaxInt32 || x.Type != "int" && number < 0 || x.Type == "bool" && number > 1 {
					continue
				}
				tried++
				inside := slices.ContainsFunc(x.Write.Dangers, func(d danger) bool { return d.Min <= number && number <= d.Max })
				r := invoke("--release", "11.0", "--check", fmt.Sprintf("%s=%d", name, number))
				allowed := invoke("--release", "11.0", "--check", "--allow", name, fmt.Sprintf("%s=%d", name, number))
				if inside && r.Status == 0 || !inside && r.Status != allowed.Status {
					t.Errorf("%s=%d: a danger: %t, but --check says %s", name, number, inside, strings.TrimSpace(r.Stdout+r.Stderr))
				}
			}
		}
	}
	if tried < 50 {
		t.Errorf("only %d numbers were tried", tried)
	}
}
