package conf

import (
	"errors"
	"testing"

	"github.com/google/go-cmp/cmp"

	"github.com/nbsysctl/nbsysctl/mibinfo"
)

func TestApplyAtomicRefusesAHarm(t *testing.T) {
	for text, blamed := range map[string]string{
		"net.inet.ip.ttl=1\nnet.inet6.tcp6.recvspace=250000":            "net.inet6.tcp6.recvspace",
		"net.inet.ip.ttl=1\nkern.sbmax=52500":                           "kern.sbmax",
		"net.inet.ip.ttl=1\nkern.ipc.shmmni=1000000\nkern.ipc.shmmni=9": "kern.ipc.shmmni",
	} {
		k := boot()
		before, p := settings(k), planOf(t, mibinfo.New(k), text)
		steps, err := p.ApplyAtomic()
		if harm, ok := errors.AsType[*Harm](err); !ok || harm.Name != blamed || harm.Place.String() != "F#2" || len(steps) > 0 {
			t.Errorf("%q: %d steps, %v", text, len(steps), err)
		}
		if diff := cmp.Diff(before, settings(k)); diff != "" {
			t.Errorf("%q (-before +after):\n%s", text, diff)
		}
		p = planOf(t, mibinfo.New(k), text)
		p.Allow(blamed)
		if _, err := p.ApplyAtomic(); err != nil || len(p.Changes()) != 2 {
			t.Errorf("%q, allowed: %v, with the changes %v", text, err, p.Changes())
		}
	}
}

// While the plan runs, somebody else lowers the limit.
func TestAHarmThatShowsOnlyAfterwardsIsRolledBack(t *testing.T) {
	c := mibinfo.New(boot())
	p := planOf(t, c, "net.inet.tcp.recvspace=200000")
	_, err := p.ApplyAtomicContext(t.Context(), func(Step) error { return c.Set("kern.sbmax", 100000) })
	if size, _ := c.Int("net.inet.tcp.recvspace"); !errors.As(err, new(*Harm)) || size != 32768 {
		t.Errorf("the size is %d after: %v", size, err)
	}
}
