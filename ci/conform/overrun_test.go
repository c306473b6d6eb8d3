package conform_test

import (
	"fmt"
	"slices"
	"strings"
	"testing"

	"github.com/nbsysctl/nbsysctl/ci/conform"
	"github.com/nbsysctl/nbsysctl/compat/stock"
	"github.com/nbsysctl/nbsysctl/internal/testkit"
)

// overrun makes the node at mib write 96 bytes, whatever the buffer's length.
func overrun(mib ...int32) fault {
	return func(c call) (int, error) {
		if slices.Equal(c.MIB, mib) && cap(c.Old) >= 96 {
			clear(c.Old[:96])
		}
		return c.pass()
	}
}

func TestOverrunsAreNamed(t *testing.T) {
	k := stock.New(stock.Options{Release: "11.0"})
	for name, known := range map[string]bool{"kern.hashstat": true, "net.inet.tcp.stats": false} {
		node, err := k.Find(name)
		testkit.Check(t, err)
		target := with(conform.Emulated(k), overrun(node.MIB()...))
		target.Disposable = false
		results := slices.Collect(conform.Run(target))
		r := results[slices.IndexFunc(results, func(r conform.Result) bool { return r.Name == "read/end of the buffer" })]
		if strings.Contains(r.Note, name) != known || strings.Contains(fmt.Sprint(r.Err), name) == known {
			t.Errorf("%s: %+v", name, r)
		}
	}
}
