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

func TestHandlerThatCallsItself(t *testing.T) {
	for name, again := range map[string]func(*mibinfo.Client, *compat.Call) error{
		"through a client": func(c *mibinfo.Client, _ *compat.Call) error {
			return fmt.Errorf("in the handler: %w", testkit.Failure(c.Int("self")))
		},
		"twice": func(c *mibinfo.Client, _ *compat.Call) error {
			return errors.Join(testkit.Failure(c.Int("self")), testkit.Failure(c.Int("self")))
		},
		"by dispatch": func(_ *mibinfo.Client, call *compat.Call) error { return call.Dispatch(nil, call.MIB) },
	} {
		k := boot(t, compat.Options{})
		c, calls, endless := mibinfo.New(k), 0, true
		createv(t, k, compat.Spec{Name: "self", Value: compat.Int(7), Handler: func(call *compat.Call) error {
			if calls++; endless || calls < 100 {
				return again(c, call)
			}
			return call.Lookup()
		}})
		if _, err := c.Int("self"); !errors.Is(err, abi.ELOOP) || len(err.Error()) > 100 || calls != 100 {
			t.Errorf("%s: %d calls, then %.200v", name, calls, err)
		}
		if calls, endless = 0, false; name == "by dispatch" {
			wantInt(t, k, "self", 7) // 100 deep, after the loop is over
		}
	}
}

func TestHandlersAtTheSameTimeAreNoLoop(t *testing.T) {
	const callers = 11_000
	k := boot(t, compat.Options{})
	var arrived, done sync.WaitGroup
	arrived.Add(callers)
	inner := createv(t, k, compat.Spec{Name: "inner", Handler: compat.Null})
	outer := createv(t, k, compat.Spec{Name: "outer", Handler: func(*compat.Call) error {
		arrived.Done()
		arrived.Wait()
		return testkit.Failure(k.Sysctl(abi.Request{MIB: inner.MIB()}))
	}})
	errs := make([]error, callers)
	for i := range errs {
		done.Go(func() { _, errs[i] = k.Sysctl(abi.Request{MIB: outer.MIB()}) })
	}
	done.Wait()
	if err := errors.Join(errs...); err != nil {
		t.Errorf("%.200v", err)
	}
}
