package conform

import (
	"bytes"
	"slices"
	"strings"

	"github.com/nbsysctl/nbsysctl/abi"
	"github.com/nbsysctl/nbsysctl/compat/trace"
	buffers "github.com/nbsysctl/nbsysctl/internal/record"
	"github.com/nbsysctl/nbsysctl/internal/special"
)

var overrunChecks = []check{{name: "read/end of the buffer", reads: endOfBuffer}}

// guardBytes follow each buffer. What a handler writes beyond them, a Buffer takes.
const guardBytes = 4 << 10

// endOfBuffer reads every node that has a handler into buffers that are too short.
func endOfBuffer(c caller) {
	b := buffers.NewBuffer()
	defer b.Release()
	var overruns []string
	for _, f := range c.survey() {
		if f.Func == 0 || f.Flags.Has(abi.CTLFLAG_ALIAS) || !c.writesPast(b, f.mib) {
			continue
		}
		if name := c.nameOf(f.mib); special.Named(name).Harm == special.Overruns {
			// NetBSD's own releases break the rule here, which does not fail the check.
			c.note = name + " writes past the end of its buffer, a known fault from NetBSD 10 on"
		} else {
			overruns = append(overruns, name)
		}
	}
	if len(overruns) > 0 {
		c.errorf("as uid %d, the kernel writes past the end of the buffer for %s", c.uid, strings.Join(overruns, ", "))
	}
}

func (c caller) writesPast(b *buffers.Buffer, mib []int32) bool {
	needed, _ := c.k.Sysctl(abi.Request{MIB: mib}) // a refusal leaves 0
	needed = min(max(needed, 2), 1<<20)
	fence := bytes.Repeat([]byte{trace.Untouched}, guardBytes)
	// Some handlers refuse the smallest buffers, and some round up to a whole record.
	for _, size := range []int{0, 1, 4, needed / 2, needed - 1} {
		memory, err := b.Sized(size + guardBytes)
		c.must(err)
		copy(memory[size:], fence)
		_, _ = c.k.Sysctl(abi.Request{MIB: mib, Old: memory[:size]}) // any answer will do
		if !bytes.Equal(memory[size:], fence) {
			return true
		}
	}
	return false
}

// nameOf returns the full name of a node of the survey, which lists parents first.
func (c caller) nameOf(mib []int32) string {
	var parts []string
	for _, f := range c.survey() {
		if len(f.mib) <= len(mib) && slices.Equal(f.mib, mib[:len(f.mib)]) {
			parts = append(parts, f.Name)
		}
	}
	return strings.Join(parts, ".")
}
