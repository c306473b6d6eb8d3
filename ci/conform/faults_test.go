package conform_test

import (
	"bytes"
	"slices"

	"github.com/nbsysctl/nbsysctl/abi"
	"github.com/nbsysctl/nbsysctl/ci/conform"
	"github.com/nbsysctl/nbsysctl/compat/stock"
	"github.com/nbsysctl/nbsysctl/internal/guard"
)

// A call is a request on its way to a sound kernel, for a fault to spoil.
type call struct {
	abi.Request
	op         int32
	self, root abi.Kernel
}

func (c call) pass() (int, error) { return c.self.Sysctl(c.Request) }

type fault func(call) (int, error)

type faulty struct {
	abi.Kernel
	root  abi.Kernel
	fault fault
}

func (f faulty) Sysctl(r abi.Request) (int, error) {
	return f.fault(call{r, guard.Operation(r.MIB), f.Kernel, f.root})
}

func with(t conform.Target, f fault) conform.Target {
	t.Root, t.User = faulty{t.Root, t.Root, f}, faulty{t.User, t.Root, f}
	return t
}

func machine() conform.Target { return conform.Emulated(stock.New(stock.Options{})) }

// errno makes an operation, or with 0 a read or write, give the wrong error.
func errno(op int32, right, wrong abi.Errno) fault {
	return func(c call) (int, error) {
		n, err := c.pass()
		if c.op == op && err == right {
			err = wrong
		}
		return n, err
	}
}

// request changes the record of an operation before the kernel sees it.
func request(op int32, change func(*abi.Node)) fault {
	return func(c call) (int, error) {
		if rec, ok := guard.Record(abi.AMD64, &c.Request); ok && c.op == op {
			c.New = make([]byte, abi.SizeofNode)
			change(&rec)
			_ = rec.Encode(abi.AMD64, c.New)
		}
		return c.pass()
	}
}

// records changes the records that an operation returns.
func records(op int32, change func(*abi.Node)) fault {
	return func(c call) (int, error) {
		n, err := c.pass()
		for at := 0; c.op == op && err == nil && at+abi.SizeofNode <= min(n, len(c.Old)); at += abi.SizeofNode {
			var rec abi.Node
			_ = rec.Decode(abi.AMD64, c.Old[at:])
			change(&rec)
			_ = rec.Encode(abi.AMD64, c.Old[at:])
		}
		return n, err
	}
}

// asRoot forgets the privilege check of an operation.
func asRoot(op int32) fault {
	return func(c call) (int, error) {
		if c.op == op {
			c.self = c.root
		}
		return c.pass()
	}
}

// undone makes an operation do nothing if its answer does not fit.
func undone(op int32, size int) fault {
	return func(c call) (int, error) {
		if c.op == op && c.New != nil && c.Old != nil && len(c.Old) < size {
			return size, abi.ENOMEM
		}
		return c.pass()
	}
}

// when spoils only some calls.
func when(applies func(call) bool, f fault) fault {
	return func(c call) (int, error) {
		if applies(c) {
			return f(c)
		}
		return c.pass()
	}
}

func refuse(e abi.Errno) fault { return func(c call) (int, error) { return c.Capacity(), e } }

// faults are mistakes that a kernel could make, and checks that have to notice.
var faults = []struct {
	name   string
	fault  fault
	checks []string
}{
	{"EISDIR for EINVAL", errno(0, abi.EINVAL, abi.EISDIR), []string{"read/parent", "call/name length", "call/handler", "write/fixed sizes", "write/string"}},
	{"EOPNOTSUPP for a missing node", errno(0, abi.ENOENT, abi.EOPNOTSUPP), []string{"call/missing node"}},
	{"ENOENT below a leaf", errno(0, abi.ENOTDIR, abi.ENOENT), []string{"call/below a leaf"}},
	{"EINVAL for EOL", errno(abi.CTL_EOL, abi.EOPNOTSUPP, abi.EINVAL), []string{"call/unknown operation"}},
	{"EINVAL for MMAP", errno(abi.CTL_MMAP, abi.EOPNOTSUPP, abi.EINVAL), []string{"mmap/refusals"}},
	{"EIO for a bad address", errno(0, abi.EFAULT, abi.EIO), []string{"create/kernel address"}},
	{"E2BIG for a short QUERY", errno(abi.CTL_QUERY, abi.ENOMEM, abi.E2BIG), []string{"query/buffer"}},
	{"EIO for a bad QUERY", errno(abi.CTL_QUERY, abi.EINVAL, abi.EIO), []string{"query/request", "create/depth"}},
	{"EIO for a bad CREATE", errno(abi.CTL_CREATE, abi.EINVAL, abi.EIO), []string{"create/securelevel", "create/request", "create/numbers", "create/names"}},
	{"EINVAL for bad data", errno(abi.CTL_CREATE, abi.EFAULT, abi.EINVAL), []string{"create/owned data", "create/measured string"}},
	{"EBUSY for EEXIST", errno(abi.CTL_CREATE, abi.EEXIST, abi.EBUSY), []string{"create/existing node"}},
	{"ENOENT for a long symbol", errno(abi.CTL_CREATESYM, abi.ENAMETOOLONG, abi.ENOENT), []string{"create/symbol"}},
	{"Linux's ENOTEMPTY", errno(abi.CTL_DESTROY, abi.ENOTEMPTY, 39), []string{"destroy/parent"}},
	{"EACCES from DESTROY", errno(abi.CTL_DESTROY, abi.EPERM, abi.EACCES), []string{"destroy/permanent node"}},
	{"EEXIST for a second description", errno(abi.CTL_DESCRIBE, abi.EPERM, abi.EEXIST), []string{"describe/set"}},
	{"EIO for a bad DESCRIBE", errno(abi.CTL_DESCRIBE, abi.EINVAL, abi.EIO), []string{"describe/request"}},

	{"a handler ignores the length", overrun(abi.CTL_KERN, abi.KERN_CLOCKRATE), []string{"read/end of the buffer"}},

	{"anyone reads and writes", asRoot(0), []string{"write/permission", "call/private parent"}},
	{"anyone creates", asRoot(abi.CTL_CREATE), []string{"create/permission"}},
	{"anyone destroys", asRoot(abi.CTL_DESTROY), []string{"destroy/permission"}},
	{"anyone describes as root", asRoot(abi.CTL_DESCRIBE), []string{"describe/refusals", "describe/private node"}},

	{"a short buffer stops a write", undone(0, 4), []string{"write/short buffer"}},
	{"a short buffer stops CREATE", undone(abi.CTL_CREATE, abi.SizeofNode), []string{"create/short buffer"}},
	{"a short buffer stops DESTROY", undone(abi.CTL_DESTROY, abi.SizeofNode), []string{"destroy/record"}},
	{"a short buffer stops DESCRIBE", undone(abi.CTL_DESCRIBE, 20), []string{"describe/short buffer"}},

	{"QUERY ignores the version", request(abi.CTL_QUERY, func(n *abi.Node) { n.Ver = 0 }), []string{"query/version"}},
	{"CREATE ignores the version", request(abi.CTL_CREATE, func(n *abi.Node) { n.Ver = 0 }), []string{"create/version"}},
	{"CREATE ignores the size", request(abi.CTL_CREATE, func(n *abi.Node) {
		if n.Flags.Type().Size() != 0 {
			n.Size = 0
		}
	}), []string{"create/types and sizes"}},
	{"CREATE ignores claimed children", request(abi.CTL_CREATE, func(n *abi.Node) { n.CLen = 0 }), []string{"create/parent"}},
	{"CREATE drops a quad's high half", request(abi.CTL_CREATE, func(n *abi.Node) { n.Quad &= 1<<32 - 1 }), []string{"create/immediate value"}},
	{"CREATE drops UNSIGNED", request(abi.CTL_CREATE, func(n *abi.Node) { n.Flags &^= abi.CTLFLAG_UNSIGNED }), []string{"create/flags"}},
	{"DESTROY ignores the name", request(abi.CTL_DESTROY, func(n *abi.Node) { n.Name = "" }), []string{"destroy/matching"}},

	{"QUERY masks pointers", records(abi.CTL_QUERY, func(n *abi.Node) { n.Parent = 0 }), []string{"query/records"}},
	{"csize fits exactly", records(abi.CTL_QUERY, func(n *abi.Node) { n.CSize = n.CLen }), []string{"tree/capacity"}},
	{"csize is at least 8", records(abi.CTL_QUERY, func(n *abi.Node) { n.CSize = (n.CSize + 7) &^ 7 }), []string{"call/any number"}},
	{"QUERY hides private values", records(abi.CTL_QUERY, func(n *abi.Node) {
		if n.Flags.Has(abi.CTLFLAG_PRIVATE) {
			n.Int = 0
		}
	}), []string{"query/nothing is hidden"}},
	{"versions go up by two", records(abi.CTL_QUERY, func(n *abi.Node) { n.Ver *= 2 }), []string{"tree/versions", "tree/top-level versions", "describe/all children"}},

	{"a cut value is no error", func(c call) (int, error) {
		n, err := c.pass()
		if c.op == 0 && err == abi.ENOMEM {
			err = nil
		}
		return n, err
	}, []string{"read/int", "read/string"}},
	{"the buffer is cleared first", when(func(c call) bool { return c.Old != nil }, func(c call) (int, error) {
		clear(c.Old)
		return c.pass()
	}), []string{"read/int", "call/shared buffer"}},
	{"an empty value is a write", when(func(c call) bool { return c.op == 0 && c.New != nil && len(c.New) == 0 }, refuse(abi.EPERM)), []string{"read/empty new value"}},
	{"aliases lead nowhere", when(func(c call) bool {
		return len(c.MIB) == 3 && c.MIB[0] == abi.CTL_VFS && c.MIB[1] == 3 || // vfs.mfs
			len(c.MIB) == 4 && c.MIB[0] == abi.CTL_NET && c.MIB[1] == 24 && slices.Contains([]int32{50, 51, 108}, c.MIB[2])
	}, refuse(abi.ENOENT)), []string{"call/alias"}},
	{"descriptions are cut at 1000", func(c call) (int, error) {
		c.Desc = c.Desc[:min(len(c.Desc), 1000)]
		return c.pass()
	}, []string{"describe/lengths"}},
	{"QUERY lists the last first", func(c call) (int, error) {
		n, err := c.pass()
		if c.op == abi.CTL_QUERY && err == nil && c.Old != nil {
			recs := slices.Collect(slices.Chunk(bytes.Clone(c.Old[:n]), abi.SizeofNode))
			slices.Reverse(recs)
			copy(c.Old, slices.Concat(recs...))
		}
		return n, err
	}, []string{"tree/order", "query/records"}},
	{"a failed CREATE uses up a number", func(c call) (int, error) {
		n, err := c.pass()
		if c.op == abi.CTL_CREATE && err == abi.EINVAL {
			rec, b := abi.Node{Flags: abi.MakeFlags(abi.CTLTYPE_NODE, 0), Num: abi.CTL_CREATE, Name: "waste"}, make([]byte, abi.SizeofNode)
			_ = rec.Encode(abi.AMD64, b)
			_, _ = c.root.Sysctl(abi.Request{MIB: []int32{abi.CTL_VENDOR, abi.CTL_CREATE}, Old: b, New: b})
			_, _ = c.root.Sysctl(abi.Request{MIB: []int32{abi.CTL_VENDOR, abi.CTL_DESTROY}, New: b})
		}
		return n, err
	}, []string{"tree/dynamic numbers"}},
}
