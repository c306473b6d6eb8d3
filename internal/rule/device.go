package rule

import (
	"bytes"

	"github.com/nbsysctl/nbsysctl/abi"
	"github.com/nbsysctl/nbsysctl/internal/scalar"
)

// deviceRules are those below hw and machdep.
func deviceRules(t *table) {
	t.add("hw.cnmagic", consoleMagic)
	t.add("hw.firmware.path", absolutePaths)

	t.add("hw.acpi.sleep.state", between(0, 5), putsToSleep, dependsOn("the firmware's sleep states"), trigger)
	t.add("hw.acpi.sleep.beep", between(0, 1))
	t.add("hw.acpi.sleep.vbios", between(0, 2), dependsOn("the option VGA_POST, without which 2 is refused"))
	t.add("machdep.acpiapm.standby", between(0, 4))
	t.add("machdep.acpiapm.suspend", between(0, 4))

	t.add("hw.fwmem.speed", between(0, 2))
	t.add("hw.sbp.max_speed", between(0, 2))
	t.add("hw.sbp.tags", between(-1, 1))
	t.add("hw.rtw.host_rfio", between(0, 1))
	t.add("hw.rtw.rfprog_fallback", between(0, 3))
	t.add("kern.ccd.info", asksOfDisk)
	t.add("kern.ccd.components", asksOfDisk)

	t.add("machdep.powersave", between(0, 1))
	t.add("machdep.tagged_address", between(0, 1))
	t.add("machdep.tsc_user_enable", between(0, 1), hidesCounter)
	t.add("machdep.fpu_eager", zeroOrOne)
	t.add("machdep.spectre_v2.hwmitigated", mitigation)
	t.add("machdep.spectre_v4.mitigated", mitigation)
	t.add("machdep.mds.mitigated", mitigation)
	t.add("machdep.taa.mitigated", mitigation)
}

var (
	putsToSleep = stopsIf("it goes to sleep or turns off, by design", "remove the line",
		func(state int64) bool { return state >= 1 && state <= 5 })

	hidesCounter = stopsIf("every running program that reads the time stamp counter dies, as Go's do", "leave it at 1",
		func(on int64) bool { return on == 0 })

	absolutePaths = all(takes("absolute paths with : between them"), refuse(abi.EINVAL, func(w *Write) bool {
		for rest, more := w.newText, true; more; {
			if !bytes.HasPrefix(rest, []byte("/")) {
				return true
			}
			_, rest, more = bytes.Cut(rest, []byte(":"))
		}
		return false
	}))

	// consoleMagic stores the keys that enter the debugger as the kernel gives
	// them back. A quote escapes the next byte: 1 is a break, 2 a NUL.
	consoleMagic = stores("the text without its unknown escapes", func(w *Write) {
		const quote = '\''
		w.text = w.text[:0]
		for keys := w.newText; len(keys) > 0; keys = keys[1:] {
			switch {
			case keys[0] != quote:
				w.text = append(w.text, keys[0])
			case len(keys) == 1:
				w.text = append(w.text, quote, 2)
			case keys[1] == quote || keys[1] == 1 || keys[1] == 2:
				w.text, keys = append(w.text, keys[:2]...), keys[1:]
			}
		}
		if len(w.newText) > 0 {
			w.newText = w.text
		}
	})

	// asksOfDisk is for a node whose new value is a unit's number.
	asksOfDisk = all(action, takes("the unit number of a ccd disk"), dependsOn("the configured disks"), func(r *Rule) {
		r.Answer = func(request abi.Request) abi.Errno {
			if len(request.New) != 4 {
				return abi.EINVAL
			}
			return abi.ENOENT
		}
	})
)

// mitigation turns a CPU's defence on or off. The sibling "method" tells whether
// the CPU needs one, and whether it has one.
func mitigation(r *Rule) {
	name := r.sibling("method")
	words := all(takes("a change only if the CPU has the defence"), storesAs("nothing if the CPU needs no defence"), reads(name))
	all(words, keptIfUnchanged, dependsOn("the CPU"), byHardware("CPU", "method"), check(func(w *Write) abi.Errno {
		switch method := scalar.UntilNUL(w.Machine.Value(name)); {
		case bytes.Contains(method, []byte("_NO]")):
			w.ignored = true
		case string(method) == "[MDS]":
			return abi.EINVAL // machdep.mds covers it
		case string(method) == "(none)", string(method) == "[GCC retpoline]":
			return abi.EOPNOTSUPP
		}
		return 0
	}))(r)
}
