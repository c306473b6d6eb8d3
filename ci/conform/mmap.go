package conform

import (
	"github.com/nbsysctl/nbsysctl/abi"
)

// The rules of MMAP, as far as a process gets without a node that supports it.
var mmapChecks = []check{{name: "mmap/refusals", reads: mmapRefusals}}

func mmapRefusals(c caller) {
	f, leaf := c.family(), c.constant()
	mmap := func(what string, opts ...option) *reply {
		return c.send(what, leaf.parent(), abi.CTL_MMAP, abi.Node{Num: leaf.Num}, opts...)
	}
	mmap("no record", with(nil)).fails(abi.EINVAL)
	mmap("a short record", with(make([]byte, record-1))).fails(abi.EINVAL)
	mmap("a node without a handler").fails(abi.EOPNOTSUPP)
	unversioned := make([]byte, record)
	c.must((&abi.Node{Num: leaf.Num}).Encode(c.port, unversioned))
	mmap("the API version is not checked", with(unversioned)).fails(abi.EOPNOTSUPP)
	c.send("a missing child", f.mib, abi.CTL_MMAP, abi.Node{Num: absent(f.kids)}).fails(abi.ENOENT)
}
