package conf

import (
	"context"
	"errors"
	"fmt"
	"slices"
	"strings"
	"testing"

	"github.com/google/go-cmp/cmp"

	"github.com/nbsysctl/nbsysctl/abi"
	"github.com/nbsysctl/nbsysctl/mibinfo"
)

const ownNodes = `//create=mine
//describe=mine=Ours
//create=mine.count,type=int,n=7,flags=hx,value=5
//create=mine.text,type=string,size=40
mine.text:=" a\x23b"
//create=mine.fixed,type=quad,flags=r,value=9
`

// shapes returns all that commands can change, of the nodes that they can make.
func shapes(c *mibinfo.Client) (all []string) {
	for _, top := range []string{"mine", "new"} {
		for n, err := range c.Walk(top) {
			if err == nil {
				text, _ := Get(c, n.Name)
				all = append(all, fmt.Sprintf("%v %q", formOf(n.Name, n), text))
			}
		}
	}
	maxproc, _ := Get(c, "kern.maxproc")
	return append(slices.Sorted(slices.Values(all)), maxproc)
}

var reshapings = []string{
	"//create=new\n//create=new.n,type=int\nnew.n=5\n//describe=new.n=A number\nnew.n",
	"mine.count=6\n//destroy=mine.count\n//destroy=mine.text\n//destroy=mine.fixed\n//destroy=mine",
	"//destroy=mine.count\n//create=mine.count,type=string,size=9\nmine.count=five",
	"//destroy=mine.count\n//create=mine.count,type=int,n=7,flags=hx,value=6",
	"//create=new,type=int,n=900\n900=1\n//destroy=new\n//create=new",
}

func TestCommandsAreAllOrNothing(t *testing.T) {
	for _, text := range append(reshapings, "//create=new,type=int,flags=w,symbol=maxproc\nnew=77", "//create=mine") {
		c := mibinfo.New(boot())
		apply(t, c, ownNodes)
		before := shapes(c)
		steps, err := planOf(t, c, text+"\nkern.maxproc=-5").ApplyAtomic()
		if len(steps) == 0 || err == nil || strings.Contains(err.Error(), "restore") {
			t.Errorf("%q: %d steps, %v", text, len(steps), err)
		}
		if diff := cmp.Diff(before, shapes(c)); diff != "" {
			t.Errorf("%q (-before +after):\n%s", text, diff)
		}
	}
}

func TestUndoTakesCommandsBack(t *testing.T) {
	for _, text := range reshapings {
		c := mibinfo.New(boot())
		apply(t, c, ownNodes)
		before, p := shapes(c), planOf(t, c, text)
		predicted := p.Undo().String()
		if _, err := p.ApplyAtomic(); err != nil || len(p.Changes()) == 0 || slices.Equal(before, shapes(c)) {
			t.Fatalf("%q: %v, with the changes %v", text, err, p.Changes())
		}
		for _, undo := range []string{p.Undo().String(), predicted} {
			apply(t, c, undo)
			if diff := cmp.Diff(before, shapes(c)); diff != "" {
				t.Errorf("%q, then %q (-before +after):\n%s", text, undo, diff)
			}
			apply(t, c, text)
		}
	}
}

func TestBadLinesAmongCommandsAreFoundFirst(t *testing.T) {
	for _, bad := range []string{"kern.nope=1", "new.nope=1", "//create=nope.n", "//create=n,type=float", "//describe=nope=x", "//nope"} {
		if steps, err := planOf(t, mibinfo.New(boot()), "//create=new\n"+bad).ApplyAtomic(); len(steps) > 0 || err == nil {
			t.Errorf("%s: %d steps, %v", bad, len(steps), err)
		}
	}
}

func TestWhatCommandsCannotTakeBackIsNamed(t *testing.T) {
	for text, want := range map[string]string{
		"//describe=mine.text=Words": "a description cannot be taken away",
		"//destroy=new":              "no command can make such a node",
	} {
		c := mibinfo.New(boot())
		apply(t, c, ownNodes+"//create=new,type=int,symbol=hz")
		p := planOf(t, c, text+"\nkern.maxproc=-5")
		if len(p.Warnings) != 1 || !strings.HasSuffix(p.Warnings[0].Text, want) {
			t.Errorf("%s: the warnings are %v", text, p.Warnings)
		}
		if _, err := p.ApplyAtomic(); !errors.Is(err, abi.EINVAL) || !strings.HasSuffix(err.Error(), want) {
			t.Errorf("%s: got %v", text, err)
		}
	}
}

func TestEndOfContextRollsBack(t *testing.T) {
	for last := range 3 {
		c := mibinfo.New(boot())
		ctx, cancel := context.WithCancel(t.Context())
		steps, err := planOf(t, c, "net.inet.ip.ttl=1\n//create=new\nnet.inet.ip.ttl=2").ApplyAtomicContext(ctx, func(step Step) error {
			if step.Place.Index == last {
				cancel()
			}
			return nil
		})
		cancel()
		ttl, _ := c.Int("net.inet.ip.ttl")
		if _, missing := c.Stat("new"); !errors.Is(err, context.Canceled) || len(steps) != last+1 || ttl != 64 || missing == nil {
			t.Errorf("after line %d: %d steps, the ttl %d, %v", last, len(steps), ttl, err)
		}
	}
}
