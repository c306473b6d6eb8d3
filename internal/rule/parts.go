package rule

import (
	"bytes"
	"fmt"
	"math"
	"strings"

	"github.com/nbsysctl/nbsysctl/abi"
	"github.com/nbsysctl/nbsysctl/internal/scalar"
)

// all makes one part of several.
func all(parts ...part) part {
	return func(r *Rule) {
		for _, p := range parts {
			p(r)
		}
	}
}

// check is Go code that may refuse a write, or change it.
func check(f func(*Write) abi.Errno) part {
	return func(r *Rule) { r.checks = append(r.checks, f) }
}

// then is Go code that changes a write or other nodes, and refuses nothing.
func then(f func(*Write)) part {
	return check(func(w *Write) abi.Errno {
		f(w)
		return 0
	})
}

// stores is Go code that alters an accepted value. words say what is stored.
func stores(words string, f func(*Write)) part { return all(storesAs(words), then(f)) }

// storesAs gives those words to a check that also refuses.
func storesAs(words string) part { return func(r *Rule) { r.Stores = words } }

// refuse answers errno to the writes that are bad.
func refuse(errno abi.Errno, bad func(*Write) bool) part {
	return check(func(w *Write) abi.Errno {
		if bad(w) {
			return errno
		}
		return 0
	})
}

// takes adds to the words for what the node accepts.
func takes(format string, args ...any) part {
	return func(r *Rule) {
		if r.Takes != "" {
			r.Takes += ", "
		}
		r.Takes += fmt.Sprintf(format, args...)
	}
}

// dependsOn marks a node whose answer on a live machine depends on this state.
func dependsOn(state string) part { return func(r *Rule) { r.Depends = state } }

// sets and needs record the other nodes that Go code changes and looks at.
func sets(names ...string) part  { return func(r *Rule) { r.Sets = append(r.Sets, names...) } }
func needs(names ...string) part { return func(r *Rule) { r.Needs = append(r.Needs, names...) } }

// reads and touches record those that are no concern of a plan: see [Facts].
func reads(names ...string) part   { return func(r *Rule) { r.Reads = append(r.Reads, names...) } }
func touches(names ...string) part { return func(r *Rule) { r.Touches = append(r.Touches, names...) } }

// writtenBy says who may write, where Go code decides that.
func writtenBy(words string) part { return func(r *Rule) { r.Writers = words } }

// startsAt is for a node that nbvm had changed when the stock machines were recorded.
func startsAt(number int64) part { return func(r *Rule) { r.Start = &number } }

// latches makes a write of number set a read-only variable to 1 for good. The
// names are those of the variable's nodes, its own first.
func latches(number int64, names ...string) part {
	return all(sets(names[0]), func(r *Rule) { r.Latches, r.LatchesAt = names[0], number }, then(func(w *Write) {
		if w.new == number {
			for _, name := range names {
				w.set(name, 1)
			}
		}
	}))
}

// between takes a range, with both ends.
func between(low, high int64) part {
	return all(takes("%d to %d", low, high), func(r *Rule) { r.Min, r.Max = &low, &high },
		refuse(abi.EINVAL, func(w *Write) bool { return w.new < low || w.new > high }))
}

func atLeast(low int64) part {
	return all(takes("%d or more", low), func(r *Rule) { r.Min = &low },
		refuse(abi.EINVAL, func(w *Write) bool { return w.new < low }))
}

// atLeastUnsigned is atLeast for a handler to which a negative number is a huge one.
func atLeastUnsigned(low uint64) part {
	return all(takes("%d or more (a negative number counts as a huge one)", low),
		refuse(abi.EINVAL, func(w *Write) bool { return w.unsigned(w.new) < low }))
}

// atMost takes numbers up to a limit that differs between machines.
func atMost(words string, limit func(*Write) int64) part {
	return all(takes("at most %s", words), func(r *Rule) { r.ceiling = limit },
		refuse(abi.EINVAL, func(w *Write) bool { return w.new > limit(w) }))
}

// onlyBits takes any combination of these bits.
func onlyBits(mask int64) part {
	return all(takes("only the bits %#x", mask), refuse(abi.EINVAL, func(w *Write) bool { return w.new&^mask != 0 }))
}

// compared takes the numbers that stand in a relation to a sibling's. absent
// stands in for a sibling that the machine lacks.
func compared(words, sibling string, absent int64, holds func(written, other int64) bool) part {
	return func(r *Rule) {
		name := r.sibling(sibling)
		all(takes("%s %s", words, name), needs(name),
			refuse(abi.EINVAL, func(w *Write) bool { return !holds(w.new, w.get(name, absent)) }))(r)
	}
}

func below(sibling string) part {
	return compared("below", sibling, math.MaxInt64, func(written, other int64) bool { return written < other })
}

func above(sibling string) part {
	return compared("above", sibling, math.MinInt64, func(written, other int64) bool { return written > other })
}

func notAbove(sibling string) part {
	return compared("at most", sibling, math.MaxInt64, func(written, other int64) bool { return written <= other })
}

func notBelow(sibling string) part {
	return compared("at least", sibling, math.MinInt64, func(written, other int64) bool { return written >= other })
}

// onlyRises answers errno to a number below the present one.
func onlyRises(errno abi.Errno) part {
	return all(func(r *Rule) { r.OnlyRises = true }, takes("no less than its present value"),
		refuse(errno, func(w *Write) bool { return w.new < w.old }))
}

// wordOf takes one of some words, and answers errno to any other text.
func wordOf(errno abi.Errno, words ...string) part {
	list := []byte(strings.Join(words, " "))
	return all(takes("one of %s", strings.Join(words, ", ")), keptIfUnchanged,
		func(r *Rule) { r.words = func(*Write) []string { return words } },
		refuse(errno, func(w *Write) bool { return !lists(list, w.newText) }))
}

// wordIn takes one of the words in a sibling's text. usual is that text for a
// machine that lacks the sibling.
func wordIn(sibling, usual string) part {
	return func(r *Rule) {
		name, usual := r.sibling(sibling), []byte(usual)
		list := func(w *Write) []byte {
			if own := scalar.UntilNUL(w.Machine.Value(name)); len(own) > 0 {
				return own
			}
			return usual
		}
		r.words = func(w *Write) []string { return strings.Fields(string(list(w))) }
		all(takes("a word of %s", name), reads(name), keptIfUnchanged,
			refuse(abi.EINVAL, func(w *Write) bool { return !lists(list(w), w.newText) }))(r)
	}
}

// lists tells whether a word is one of those that spaces part in list.
func lists(list, word []byte) bool {
	for len(list) > 0 {
		var first []byte
		if first, list, _ = bytes.Cut(list, []byte(" ")); len(first) > 0 && bytes.Equal(first, word) {
			return true
		}
	}
	return false
}

// action marks a write as a trigger or a request.
func action(r *Rule) { r.Action = true }

func ignoresWrites(r *Rule) { r.Action, r.IgnoresWrites = true, true }

var (
	notEmpty = all(takes("a text that is not empty"), refuse(abi.EINVAL, func(w *Write) bool { return len(w.newText) == 0 }))

	zeroOrOne = stores("1 for any number but 0", func(w *Write) {
		if w.new != 0 {
			w.new = 1
		}
	})

	// keptIfUnchanged accepts the present value without the checks that follow.
	keptIfUnchanged = then(func(w *Write) { w.ignored = w.unchanged() })

	// trigger is an action that leaves the node's value as it is.
	trigger = all(action, stores("nothing that a read shows", func(w *Write) { w.ignored = true }))

	// rootOnly matters for a write of no bytes. Kernel quirk: that needs no
	// privilege, and a handler takes it for a write of the present value.
	rootOnly = all(writtenBy("root"), refuse(abi.EPERM, func(w *Write) bool { return !w.Root }))

	// secured forbids every write from securelevel 1 on.
	secured = all(rootOnly, securedIf("", always))
)

// securedIf forbids some writes from securelevel 1 on. words say which remain.
func securedIf(words string, forbidden func(*Write) bool) part {
	return securedFrom(1, words, forbidden)
}

func securedFrom(level int32, words string, forbidden func(*Write) bool) part {
	return all(func(r *Rule) { r.SecuredFrom, r.SecuredTakes = level, words },
		refuse(abi.EPERM, func(w *Write) bool { return w.Securelevel >= level && forbidden(w) }))
}

func always(*Write) bool { return true }
