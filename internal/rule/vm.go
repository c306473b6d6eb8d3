package rule

import "github.com/nbsysctl/nbsysctl/abi"

func vmRules(t *table) {
	t.add("vm.anonmin", between(0, 100), sumAtMost(95, "vm.filemin", "vm.execmin"))
	t.add("vm.filemin", between(0, 100), sumAtMost(95, "vm.anonmin", "vm.execmin"))
	t.add("vm.execmin", between(0, 100), sumAtMost(95, "vm.anonmin", "vm.filemin"))
	t.add("vm.anonmax", between(0, 100))
	t.add("vm.filemax", between(0, 100))
	t.add("vm.execmax", between(0, 100))
	t.add("vm.inactivepct", between(0, 100))

	t.add("vm.bufcache", between(0, 100), sizesBufferCache)
	t.add(highWater, apart(lowWater, func(high, low int64) int64 { return high - low }))
	t.add(lowWater, apart(highWater, func(low, high int64) int64 { return high - low }))

	t.add("vm.swap_encrypt", zeroOrOne, dependsOn("whether swap is configured"))
	t.add("vm.user_va0_disable", securedIf("anything but a return to 0", turnsOff), zeroOrOne)

	t.add("vfs.lfs.dostats")
	t.add("vfs.nfs.iothreads", stores("128 for a greater or a negative number", func(w *Write) { w.new = int64(min(w.unsigned(w.new), 128)) }))
	t.add("vfs.ffs.doclusterread", unsupported)
	t.add("vfs.ffs.doclusterwrite", unsupported)
	t.add("vfs.ffs.doreallocblks", unsupported)
}

const highWater, lowWater = "vm.bufmem_hiwater", "vm.bufmem_lowater"

var (
	unsupported = all(action, takes("nothing: every write is refused"), refuse(abi.EOPNOTSUPP, always))

	sizesBufferCache = all(sets(highWater, lowWater), stores("5 for a smaller number, and 95 for a greater one", func(w *Write) {
		w.new = min(max(w.new, 5), 95)
		high := w.bufferSpace(w.new)
		w.set(highWater, high)
		w.set(lowWater, high/8)
	}))
)

// sumAtMost limits the sum of a number and two other nodes'.
func sumAtMost(limit int64, a, b string) part {
	return all(takes("at most %d together with %s and %s", limit, a, b), needs(a, b),
		refuse(abi.EINVAL, func(w *Write) bool { return w.new+w.get(a, 0)+w.get(b, 0) > limit }))
}

// apart keeps the buffer cache's two marks 16 bytes apart. Kernel quirk: the gap
// is unsigned, so marks in the wrong order pass.
func apart(other string, gap func(written, other int64) int64) part {
	return all(takes("a value at least 16 away from %s", other), needs(other), refuse(abi.EINVAL, func(w *Write) bool {
		return w.Machine.Value(other) != nil && w.unsigned(gap(w.new, w.get(other, 0))) < 16
	}))
}
