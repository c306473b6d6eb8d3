package guard_test

import (
	"fmt"
	"hash/crc32"
	"slices"
	"testing"

	"github.com/nbsysctl/nbsysctl/abi"
	"github.com/nbsysctl/nbsysctl/compat"
	"github.com/nbsysctl/nbsysctl/compat/stock"
	"github.com/nbsysctl/nbsysctl/internal/record"
	"github.com/nbsysctl/nbsysctl/internal/testkit"
	"github.com/nbsysctl/nbsysctl/mibinfo"
)

// A fragile kernel is the emulator with NetBSD's addresses and defects. It fails
// the test at a request that could crash the real one.
type fragile struct {
	abi.Kernel
	t *testing.T

	// strays are the children that are tied to their parent's former place, by their MIB.
	strays map[string]bool

	// edit, if not nil, changes each record of a listing, and lie each answer.
	edit func(parent []int32, child *abi.Node)
	lie  func(r abi.Request, n int, err error) (int, error)

	// creates counts the nodes that were made.
	creates int
}

func newFragile(t *testing.T) (*fragile, *mibinfo.Client) {
	k := &fragile{Kernel: stock.New(stock.Options{}), t: t, strays: map[string]bool{}}
	return k, mibinfo.New(k)
}

func (k *fragile) children(mib []int32) []abi.Node {
	children, _ := record.Children(k.Kernel, mib, record.MaxReply)
	return children
}

// arrayOf is the address of a node's children, and addressOf that of the node.
func arrayOf(mib []int32) uint64 { return uint64(crc32.ChecksumIEEE(fmt.Append(nil, mib))) << 16 }

func (k *fragile) addressOf(mib []int32) uint64 {
	if len(mib) == 0 {
		return 1 << 60
	}
	above := mib[:len(mib)-1]
	return arrayOf(above) + abi.SizeofNode*uint64(slices.IndexFunc(k.children(above), func(n abi.Node) bool { return n.Num == mib[len(above)] }))
}

func (k *fragile) Sysctl(r abi.Request) (int, error) {
	var rec abi.Node
	hasRecord := len(r.New) == abi.SizeofNode && rec.Decode(k.Port(), r.New) == nil
	parent, op := k.resolve(r.MIB[:len(r.MIB)-1]), r.MIB[len(r.MIB)-1]
	if why := k.crashOf(&r, parent, &rec, hasRecord); why != "" {
		k.t.Errorf("the kernel was sent %s: %v", why, r.MIB)
	}
	n, err := k.Kernel.Sysctl(r)
	switch {
	case !hasRecord:
	case op == abi.CTL_QUERY && (err == nil || err == abi.ENOMEM):
		for b := range slices.Chunk(r.Old[:min(n, len(r.Old))/abi.SizeofNode*abi.SizeofNode], abi.SizeofNode) {
			testkit.Check(k.t, rec.Decode(k.Port(), b))
			if rec.Parent = k.addressOf(parent); k.strays[fmt.Sprint(append(parent, rec.Num))] {
				rec.Parent += abi.SizeofNode
			}
			if rec.CLen > 0 && rec.Flags.Type() == abi.CTLTYPE_NODE {
				rec.Child = arrayOf(append(parent, rec.Num))
			}
			if k.edit != nil {
				k.edit(parent, &rec)
			}
			testkit.Check(k.t, rec.Encode(k.Port(), b))
		}
	case op == abi.CTL_CREATE && err == nil:
		k.creates++
		// The later siblings move, which ties their children afresh.
		for _, sibling := range k.children(parent) {
			if rec.Num >= 0 && sibling.Num > rec.Num {
				for _, child := range k.children(append(parent, sibling.Num)) {
					delete(k.strays, fmt.Sprint(append(parent, sibling.Num, child.Num)))
				}
			}
		}
	}
	if k.lie != nil {
		return k.lie(r, n, err)
	}
	return n, err
}

// resolve follows the aliases in a MIB.
func (k *fragile) resolve(mib []int32) (real []int32) {
	for _, num := range mib {
		for _, n := range k.children(real) {
			if n.Num == num && n.Flags.Has(abi.CTLFLAG_ALIAS) {
				num = n.Alias
				break
			}
		}
		real = append(real, num)
	}
	return slices.Clip(real)
}

// alias gives a node a second name beside it, and returns that one's MIB.
func (k *fragile) alias(target []int32) []int32 {
	const num = 5000
	mib := append(slices.Clone(target[:len(target)-1]), num)
	must(k.Kernel.(*compat.Kernel).Createv(compat.Spec{Path: mib, Name: "alias", Flags: abi.CTLFLAG_ALIAS, Alias: target[len(target)-1]}))
	return slices.Clip(mib)
}

// failListing makes each QUERY with a buffer for the children of the node at mib fail.
func (k *fragile) failListing(mib ...int32) {
	k.lie = func(r abi.Request, n int, err error) (int, error) {
		if r.Old != nil && slices.Equal(r.MIB, append(slices.Clip(mib), abi.CTL_QUERY)) {
			return 0, abi.EIO
		}
		return n, err
	}
}

func (k *fragile) crashOf(r *abi.Request, parent []int32, rec *abi.Node, hasRecord bool) string {
	op := r.MIB[len(r.MIB)-1]
	is := func(length int, prefix ...int32) bool { return len(r.MIB) == length && slices.Equal(r.MIB[:2], prefix) }
	switch {
	case is(4, abi.CTL_KERN, abi.KERN_EVCNT) && len(r.Old) > 0:
		if _, err := k.Kernel.Sysctl(abi.Request{MIB: r.MIB, Old: make([]byte, len(r.Old))}); err == abi.ENOMEM || err == abi.EFAULT {
			return "a short buffer"
		}
	case is(5, abi.CTL_VM, abi.VM_PROC) && r.MIB[4] < 1128 && len(r.Old) >= int(r.MIB[4]) && len(r.Old) <= 10<<20:
		return "a small element"
	case is(5, abi.CTL_KERN, abi.KERN_LWP) && r.MIB[3] < 0 && r.Old != nil:
		return "a negative element"
	case !hasRecord:
	case op == abi.CTL_QUERY && rec.Ver != 0:
		return "a version"
	case op == abi.CTL_DESTROY && k.strays[fmt.Sprint(append(parent, rec.Num))]:
		return "the destroy of a stray"
	case op == abi.CTL_DESCRIBE && r.Desc != nil:
		siblings, slots := k.children(parent), uint32(0)
		for _, n := range k.children(parent[:len(parent)-1]) {
			if n.Num == parent[len(parent)-1] {
				slots = n.CSize
			}
		}
		i := slices.IndexFunc(siblings, func(n abi.Node) bool { return n.Num == rec.Num })
		if i < 0 || siblings[i].Flags.Has(abi.CTLFLAG_PERMANENT) || siblings[i].Desc != 0 {
			break // it refuses before it looks
		}
		if siblings[i].Flags.Has(abi.CTLFLAG_PRIVATE) && i+len(siblings) > int(slots) {
			return "a description that it reads past"
		}
	}
	return ""
}

func must[T any](v T, err error) T {
	if err != nil {
		panic(err)
	}
	return v
}

// operation is a request about the child with this number.
func operation(parent []int32, op, num int32) abi.Request {
	return abi.Request{MIB: append(slices.Clip(parent), op), New: encode(abi.Node{Num: num})}
}

func namesBelow(c *mibinfo.Client, name string) (names []string) {
	for _, n := range must(c.Children(name)) {
		names = append(names, n.Name)
	}
	return names
}
