package dump

import (
	"math"
	"slices"
	"strings"

	"github.com/nbsysctl/nbsysctl/abi"
)

// isFixed tells whether the headers chose a number, and not a kernel as it booted.
func isFixed(num int32) bool { return num < abi.CREATE_BASE || num == math.MaxInt32 }

// number returns the numbers of siblings. A fixed number is the stock machine's.
// The others are chosen so that the nodes list in the dump's order, and are the
// stock machine's where that allows.
func (b *builder) number(siblings []*draft) []int32 {
	nums := make([]int32, len(siblings))
	lastFixed := -1 // the index of the last sibling that has a fixed number
	for i, d := range siblings {
		if nums[i] = -1; b.stock[d.entry.Name].MIB != nil {
			mib := b.stock[d.entry.Name].MIB
			if nums[i] = mib[len(mib)-1]; isFixed(nums[i]) {
				lastFixed = i
			}
		}
	}
	gaps := gapFinder{b: b, nums: nums}
	dynamic := int32(abi.CREATE_BASE)
	for i, num := range nums {
		if num >= 0 && isFixed(num) {
			continue
		}
		if num < 0 && i < lastFixed && gaps.fill(i, siblings[i].entry.Name) {
			continue
		}
		dynamic = max(dynamic+1, num)
		nums[i] = dynamic
	}
	return nums
}

// A gapFinder finds fixed numbers for nodes that are newer than the stock machine.
type gapFinder struct {
	b     *builder
	nums  []int32
	taken map[int32]bool
}

// fill gives a sibling the number just above its predecessor's that no stock
// node has, if that is below its successors'.
func (g *gapFinder) fill(i int, name string) bool {
	if g.taken == nil {
		g.taken = g.b.stockNumbers(name[:strings.LastIndexByte(name, '.')+1])
	}
	num := int32(1)
	if i > 0 {
		num = g.nums[i-1]
	}
	for num < abi.CREATE_BASE && g.taken[num] {
		num++
	}
	if num >= abi.CREATE_BASE {
		return false
	}
	next := i + slices.IndexFunc(g.nums[i:], func(n int32) bool { return n >= 0 })
	if num >= g.nums[next] {
		return false
	}
	g.nums[i], g.taken[num] = num, true
	return true
}

// stockNumbers returns the numbers of the stock machine's nodes that have this
// prefix and one more part.
func (b *builder) stockNumbers(prefix string) map[int32]bool {
	taken := map[int32]bool{}
	for name, e := range b.stock {
		if rest, ok := strings.CutPrefix(name, prefix); ok && !strings.Contains(rest, ".") && e.MIB != nil {
			taken[e.MIB[len(e.MIB)-1]] = true
		}
	}
	if prefix == "" {
		taken[abi.CTL_USER] = true // even if the dump's own user has given it up
	}
	return taken
}
