package conform

import (
	"fmt"

	"github.com/nbsysctl/nbsysctl/abi"
)

// The rules of QUERY.
var queryChecks = []check{
	{name: "query/request", reads: queryRequest},
	{name: "query/buffer", reads: queryBuffer},
	{name: "query/records", reads: queryRecords},
	{name: "query/version", reads: queryVersion},
	{name: "query/nothing is hidden", changes: queryHidden},
}

func queryRequest(c caller) {
	f := c.family()
	c.query("no record", f.mib, with(nil)).fails(abi.EINVAL)
	c.malformed(f.mib, abi.CTL_QUERY, abi.Node{})
	noise := abi.Node{Flags: abi.SYSCTL_FLAGMASK | abi.SYSCTL_TYPEMASK, Num: -9, Name: "?", Size: 3, Func: 1, Parent: 1, Desc: 1}
	c.send("other fields are ignored", f.mib, abi.CTL_QUERY, noise, probe(0)).gives(0, len(f.kids)*record, nil)
}

func queryBuffer(c caller) {
	f := c.family()
	total := len(f.kids) * record
	c.query("a probe", f.mib, probe(1)).gives(0, total, nil)
	for _, size := range []int{0, record - 1, record, 2*record + 50, total - 1, total, total + record} {
		var errno abi.Errno
		if size < total {
			errno = abi.ENOMEM
		}
		what, fit := fmt.Sprintf("a buffer of %d bytes", size), min(size, total)/record
		sameChildren(c.trial, what, c.query(what, f.mib, old(size)).records(errno, total, fit), f.kids[:fit])
	}
}

// queryRecords checks what holds for every record of every tree.
func queryRecords(c caller) {
	ascending := func(parent []int32, kids []abi.Node) {
		for i := 1; i < len(kids); i++ {
			if kids[i-1].Num >= kids[i].Num {
				c.errorf("QUERY of %v: child %d comes before child %d", parent, kids[i-1].Num, kids[i].Num)
			}
		}
	}
	ascending(nil, c.list(nil))
	for _, f := range c.survey() {
		ascending(f.mib, f.kids)
		if fault := recordFault(f); fault != "" {
			c.errorf("the record of %v: %s: %+v", f.mib, fault, f.Node)
		}
	}
}

func recordFault(f found) string {
	t := f.Flags.Type()
	switch {
	case f.Num < 0 || f.Name == "" || len(f.Name) >= abi.SYSCTL_NAMELEN:
		return "bad number or name"
	case t < abi.CTLTYPE_NODE || t > abi.CTLTYPE_BOOL:
		return "unknown type"
	case f.Ver == 0:
		return "no version"
	case f.Parent == 0:
		return "no parent pointer"
	case t.Size() != 0 && f.Size != uint64(t.Size()), t == abi.CTLTYPE_NODE && f.Size != record:
		return "the size is not the type's"
	case t != abi.CTLTYPE_NODE || f.Flags.Has(abi.CTLFLAG_ALIAS):
		return ""
	case f.CLen > f.CSize || (f.CLen == 0) != (f.CSize == 0) || (f.CLen == 0) != (f.Child == 0):
		return "csize, clen and the child pointer disagree"
	case f.kids != nil && int(f.CLen) != len(f.kids):
		return fmt.Sprintf("QUERY lists %d children", len(f.kids))
	}
	return ""
}

func queryVersion(c caller) {
	if !c.target.VersionedQueries {
		c.skip("versioned queries are not allowed")
	}
	f := c.family()
	at := func(what string, ver uint32) *reply {
		return c.send(what, f.mib, abi.CTL_QUERY, abi.Node{Ver: ver}, probe(0))
	}
	at("the node's version", f.Ver).gives(0, len(f.kids)*record, nil)
	at("a version that is not yet given out", f.Ver+1<<30).fails(abi.EINVAL)
}

func queryHidden(t *trial) {
	secret := intNode(1, private|abi.CTLFLAG_HIDDEN)
	secret.Int = 4711
	made := t.add(t.dir, secret)
	equal(t, "the value in the record", made.Int, secret.Int)
	equal(t, "a private, hidden leaf as another user sees it", t.user().query("QUERY", t.dir).node(), made)
}
