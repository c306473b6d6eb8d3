package emit

import (
	"cmp"
	"fmt"
	"maps"
	"regexp"
	"slices"
	"strings"

	"github.com/nbsysctl/nbsysctl/gen/internal/model"
)

// histograms match the indices at which a run of counters starts. The headers
// say so only in comments. A run ends where the next counter starts.
var histograms = regexp.MustCompile(`HIST$|_M2M$|_SOURCES_(SAME|OTHER|DEPRECATED)|_MSGTYPE$|_MSGTARGET$`)

// notCounters mark a place in the array, and count nothing.
var notCounters = regexp.MustCompile(`_STAT_LAST$`)

// counterStructs are the structs that are arrays of counters in all but name.
var counterStructs = map[string]string{"BPF": "bpf_stat", "RT": "rtstat"}

type counter struct {
	name       string
	index, len int
}

// emitCounters names the counters of each family X that has an X_NSTATS.
func (ps ports) emitCounters(f *file) error {
	common := ps.common()
	f.line("// counterFamilies holds each family's counters by rising index.\nvar counterFamilies = [...]counterFamily{")
	for _, h := range ps[0].Headers {
		for _, c := range h.Constants {
			if family, ok := strings.CutSuffix(c.Name, "_NSTATS"); ok {
				emitFamily(f, family, int(c.Value.Bits), indexedCounters(common, family))
			}
		}
	}
	for _, family := range slices.Sorted(maps.Keys(counterStructs)) {
		spec, _ := findSpec(counterStructs[family])
		each, _, err := ps.records(spec)
		if err != nil {
			return err
		}
		var counters []counter
		for _, m := range each[0].fields {
			if m.bits != 64 || m.count >= 0 {
				return fmt.Errorf("%s.%s is not a 64-bit counter", spec.name, m.cName)
			}
			counters = append(counters, counter{name: strings.ToLower(m.name), index: int(m.offset / 8)})
		}
		emitFamily(f, family, int(each[0].size/8), counters)
	}
	f.line("}")
	return nil
}

func indexedCounters(constants map[string]model.Value, family string) []counter {
	prefix := family + "_STAT_"
	var counters []counter
	for name, v := range constants {
		if strings.HasPrefix(name, prefix) && !notCounters.MatchString(name) {
			counters = append(counters, counter{name: name, index: int(v.Bits)})
		}
	}
	slices.SortFunc(counters, func(a, b counter) int { return cmp.Or(a.index-b.index, strings.Compare(a.name, b.name)) })
	end := int(constants[family+"_NSTATS"].Bits)
	for i := len(counters) - 1; i >= 0; i-- {
		c := &counters[i]
		if histograms.MatchString(c.name) {
			c.len = end - c.index
		}
		c.name = strings.ToLower(strings.TrimPrefix(c.name, prefix))
		end = c.index
	}
	return counters
}

func emitFamily(f *file, family string, total int, counters []counter) {
	var items []string
	for _, c := range counters {
		items = append(items, fmt.Sprintf("{%q, %d, %d}", c.name, c.index, c.len))
	}
	f.line("{%q, %d, []Counter{", family, total)
	f.list(items, 4)
	f.line("}},")
}
