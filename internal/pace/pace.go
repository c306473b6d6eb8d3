// Package pace lets a benchmark report its time as a ratio to other work that
// is measured in the same run.
package pace

import (
	"slices"
	"testing"
	"time"
)

// turn is how long one piece of work runs before the next does. It is long
// enough for work that makes garbage to pay for most of the collecting.
const turn = 50 * time.Millisecond

// An Other is work to compare with.
type Other struct {
	Name string
	Work func()
}

// Compare runs ours and the others in short turns, so that a change in the
// machine's speed hits all alike. It reports our time, our allocations, and for
// each other the metric "x-NAME": our time over theirs, the median of the turns.
// It returns our time, in nanoseconds.
func Compare(b *testing.B, ours func(), others ...Other) float64 {
	works := []func(){ours}
	for _, other := range others {
		works = append(works, other.Work)
	}
	counts := make([]int, len(works))
	for i, work := range works {
		counts[i] = calibrate(work)
	}
	// The first series is our time, the rest are the ratios.
	series := make([][]float64, len(works))
	for b.Loop() {
		var own float64
		for i, work := range works {
			each := float64(Time(counts[i], work)) / float64(counts[i])
			if i == 0 {
				own = each
			} else {
				each = own / each
			}
			series[i] = append(series[i], each)
		}
	}
	b.ReportMetric(median(series[0]), "ns/op")
	b.ReportMetric(testing.AllocsPerRun(10, ours), "allocs")
	for i, other := range others {
		b.ReportMetric(median(series[i+1]), "x-"+other.Name)
	}
	return median(series[0])
}

// Time returns how long it takes to do the work count times.
func Time(count int, work func()) time.Duration {
	start := time.Now()
	for range count {
		work()
	}
	return time.Since(start)
}

// calibrate returns how often work fits in a turn.
func calibrate(work func()) int {
	work() // the first run fills caches
	count := 1
	for min(Time(count, work), Time(count, work)) < turn {
		count *= 2
	}
	return count
}

func median(values []float64) float64 {
	slices.Sort(values)
	return values[len(values)/2]
}
