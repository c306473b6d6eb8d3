package compat

import (
	"fmt"
	"maps"
	"math/rand/v2"
	"slices"
	"testing"
)

// Enough children to split runs, to index names, and to empty runs again.
func TestChildrenAgreeWithAMap(t *testing.T) {
	random := rand.New(rand.NewPCG(1, 2))
	var kids children
	model := map[int32]*Node{}
	for step := range 40_000 {
		num := random.Int32N(4 * maxRun)
		name := fmt.Sprint("n", num)
		if kids.numbered(num) != model[num] || kids.named(name) != model[num] {
			t.Fatalf("step %d: lookup of %d differs", step, num)
		}
		switch growing := step/10_000%2 == 0; {
		case growing && model[num] == nil:
			model[num] = &Node{num: num, name: name}
			kids.insert(model[num])
		case !growing && model[num] != nil:
			kids.remove(model[num])
			delete(model, num)
		}
		if step%500 != 0 {
			continue
		}
		var got []int32
		for n := range kids.all() {
			got = append(got, n.num)
		}
		if kids.len != len(model) || !slices.Equal(got, slices.Sorted(maps.Keys(model))) {
			t.Fatalf("step %d: the order differs", step)
		}
	}
}
