package compat_test

import (
	"errors"
	"fmt"
	"sync"
	"testing"

	"github.com/nbsysctl/nbsysctl/abi"
	"github.com/nbsysctl/nbsysctl/compat"
	"github.com/nbsysctl/nbsysctl/internal/testkit"
	"github.com/nbsysctl/nbsysctl/mibinfo"
)

// Sixteen goroutines share a client, and fight over a few numbers. Each leaf
// holds the digit in its name, so a read from a replaced node would show.
func TestSixteenGoroutines(t *testing.T) {
	k := boot(t, compat.Options{})
	c := mibinfo.New(k)
	expected := func(err error) bool {
		return err == nil || errors.Is(err, abi.ENOENT) || errors.Is(err, abi.EEXIST) || errors.Is(err, abi.ENOTEMPTY)
	}
	roles := []func(name string, digit int64, round int) error{
		func(name string, digit int64, round int) error {
			_, _ = c.Create(name[:2], mibinfo.Spec{Flags: rw, Num: int32(100 + round%2), Fixed: true})
			return testkit.Failure(c.Create(name, mibinfo.Spec{Type: abi.CTLTYPE_INT, Int: digit, Num: int32(round % 3), Fixed: true}))
		},
		func(name string, _ int64, _ int) error {
			if err := c.Destroy(name); !expected(err) {
				return err
			}
			return c.Destroy(name[:2])
		},
		func(name string, digit int64, _ int) error {
			got, err := c.Int(name)
			if err == nil && got != digit {
				return fmt.Errorf("%s read %d", name, got)
			}
			return err
		},
		func(string, int64, int) error {
			for node, err := range c.Walk("") {
				if !expected(err) {
					return err
				}
				if got, err := node.Int(); err == nil && node.Name[0] == 'p' && got != int64(node.Name[4]-'0') {
					return fmt.Errorf("the walk read %d from %s", got, node.Name)
				}
			}
			return testkit.Failure(compat.Restore(k.Image(), compat.Options{}))
		},
	}
	var all sync.WaitGroup
	for g := range 16 {
		all.Go(func() {
			for round := range 300 {
				digit := int64((g/4 + round) % 5)
				name := fmt.Sprintf("p%d.n%d", round/7%2, digit)
				if err := roles[g%4](name, digit, round); !expected(err) {
					t.Error(err)
					return
				}
			}
		})
	}
	all.Wait()
}
