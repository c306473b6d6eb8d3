package rule

import (
	"bytes"
	"math"

	"github.com/nbsysctl/nbsysctl/abi"
	"github.com/nbsysctl/nbsysctl/internal/release"
)

// procRules are those of a process's nodes, which any user may write.
func procRules(t *table) {
	t.add(ownCoreName, ownerOnly, coreName)

	// Kernel quirk: these read as 0 whatever was written.
	t.add("proc.curproc.stopfork", ownerOnly, trigger)
	t.add("proc.curproc.stopexec", ownerOnly, trigger)
	t.add("proc.curproc.stopexit", ownerOnly, haltsCaller, trigger)

	for _, side := range []string{".soft", ".hard"} {
		const limits = "proc.curproc.rlimit."
		t.add(limits+"cputime"+side, limit{}.rule, limitHarms)
		t.add(limits+"filesize"+side, limit{}.rule, limitHarms)
		t.add(limits+"coredumpsize"+side, limit{}.rule)
		t.add(limits+"memoryuse"+side, limit{}.rule, byMemory(0, math.MaxInt64))
		t.add(limits+"memorylocked"+side, limit{}.rule, byMemory(0, math.MaxInt64))
		t.add(limits+"sbsize"+side, limit{}.rule, limitHarms)
		t.add(limits+"vmemoryuse"+side, limit{}.rule, limitHarms)
		t.add(limits+"datasize"+side, limit{most: maxData, mostIs: "the port's largest data segment"}.rule, limitHarms)
		t.add(limits+"descriptors"+side, limitedBy("kern.maxfiles"), limitHarms)
		t.add(limits+"maxproc"+side, limitedBy("kern.maxproc"), limitHarms)
		t.add(limits+"maxlwp"+side, limitedBy("kern.maxlwp"))
		t.add(limits+"stacksize"+side, limit{most: maxStack, mostIs: "the port's largest stack", stack: true}.rule)
		t.since(release.By9, limits+"stacksize"+side,
			limit{most: maxRandomStack, mostIs: "7/8 of the port's largest stack", stack: true, hardInPages: true}.rule)
	}
}

const (
	ownCoreName = "proc.curproc.corename"
	rootOrOwner = "root or the process's owner"
)

var (
	ownerOnly = all(writtenBy(rootOrOwner), refuse(abi.EPERM, func(w *Write) bool { return !w.Owner }))

	coreName = all(takes("a name that is core or ends in .core or /core"), securedFrom(2, "", always),
		refuse(abi.EINVAL, func(w *Write) bool {
			start, ok := bytes.CutSuffix(w.newText, []byte("core"))
			return !ok || len(start) > 0 && start[len(start)-1] != '.' && start[len(start)-1] != '/'
		}))
)

// segmentLimits are the largest data segment and stack of each port.
var segmentLimits = map[abi.Port]struct{ data, stack uint64 }{
	abi.AMD64:   {8 << 30, 128 << 20},
	abi.I386:    {3 << 30, 64 << 20},
	abi.ARM64:   {64 << 30, 64 << 20},
	abi.ARM:     {1856 << 20, 64 << 20},
	abi.ARMEB:   {1856 << 20, 64 << 20},
	abi.SPARC64: {512 << 30, 128 << 20},
}

func maxData(w *Write) uint64  { return segmentLimits[w.Port].data }
func maxStack(w *Write) uint64 { return segmentLimits[w.Port].stack }

// maxRandomStack is what remains once an eighth is kept for placing it at random.
func maxRandomStack(w *Write) uint64 { return maxStack(w) - maxStack(w)/8 }

// limitedBy is a resource limit that the kernel lowers to a node's number.
func limitedBy(name string) part {
	most := func(w *Write) uint64 {
		if w.Machine.Value(name) == nil {
			return math.MaxUint64
		}
		return uint64(uint32(w.get(name, 0)))
	}
	return all(needs(name), limit{most: most, mostIs: name}.rule)
}

// A limit is a resource limit: a soft one, which is at most the hard one.
type limit struct {
	most        func(*Write) uint64 // if not nil, a change lowers both to it
	mostIs      string              // most in words
	stack       bool                // both must cover the stack in use, and the soft one is whole pages
	hardInPages bool
}

func (l limit) rule(r *Rule) {
	soft, hard := r.sibling("soft"), r.sibling("hard")
	isSoft := r.name == soft
	other, absent := soft, int64(0)
	if isSoft {
		other, absent = hard, -1
		all(takes("at most the hard limit"), writtenBy(rootOrOwner))(r)
	} else {
		all(takes("at least the soft limit"), writtenBy(rootOrOwner+" (root alone may raise it)"))(r)
	}
	if l.most != nil {
		all(sets(other), storesAs("at most "+l.mostIs))(r)
	}
	if l.stack {
		all(takes("no less than the stack in use"), dependsOn("the stack in use"))(r)
	}
	if l.stack && (isSoft || l.hardInPages) {
		r.Stores += ", rounded up to whole pages"
	}
	needs(other)(r)
	check(func(w *Write) abi.Errno {
		written, kept := uint64(w.new), uint64(w.get(other, absent))
		soft, hard := &kept, &written
		if isSoft {
			soft, hard = hard, soft
		}
		switch {
		case *soft > *hard:
			return abi.EINVAL
		case w.unchanged():
			w.ignored = true
			return 0
		case !w.Owner, !w.Root && !isSoft && written > uint64(w.old):
			return abi.EPERM
		case l.most == nil:
			return 0
		}
		*soft, *hard = min(*soft, l.most(w)), min(*hard, l.most(w))
		if l.stack {
			if written == 0 {
				return abi.EINVAL
			}
			*soft = w.wholePages(*soft)
		}
		if l.hardInPages {
			*hard = w.wholePages(*hard)
		}
		w.new = int64(written)
		w.set(other, int64(kept))
		return 0
	})(r)
}

func (w *Write) wholePages(size uint64) uint64 {
	page := uint64(w.pageSize())
	return (size + page - 1) / page * page
}
