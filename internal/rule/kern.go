package rule

import (
	"bytes"
	"math"
	"math/bits"
	"strings"

	"github.com/nbsysctl/nbsysctl/abi"
	"github.com/nbsysctl/nbsysctl/internal/release"
	"github.com/nbsysctl/nbsysctl/internal/scalar"
)

func kernRules(t *table) {
	t.add("kern.hostname")
	t.add("kern.domainname")
	t.add("kern.hostid")
	t.add("kern.defcorename", notEmpty, renamesCores)
	t.add("kern.messages", between(0, 4))
	t.add("kern.expose_address", rootOnly, between(0, 2))
	t.add("kern.rtc_offset", secured, keptIfUnchanged, stepsClock(math.MinInt64))
	t.since(release.By11, "kern.rtc_offset", secured, keptIfUnchanged, stepsClock(0))
	t.add("kern.timecounter.hardware", keptIfUnchanged, aTimecounter, byHardware("timers", "choice"),
		oneOf("dummy"), breaksWhen(from(1), "the clock all but stops", "choose another name in kern.timecounter.choice"))
	t.add("kern.heartbeat.max_period", startsAt(15), heartbeatPeriod)
	t.add("kern.module.autotime", atLeast(0))
	t.add("kern.threadpool.idle_ms", atLeast(1))
	t.add("kern.tty.qsize", between(1<<10, 1<<17-1), downToPowerOfTwo)

	t.add("kern.maxproc", between(0, 29999),
		breaksWhen(within(0, 5), "no program can be started", "use several hundred"), mayBreakWhen(within(0, 63), "how many processes it runs"))
	t.add("kern.maxfiles",
		breaksWhen(within(0, 12), "no file can be opened", "use several thousand"), mayBreakWhen(within(0, 255), "how many files it keeps open"))
	t.add("kern.maxlwp", between(0, 2048))
	t.since(release.By10, "kern.maxlwp", atLeast(0), atMost("4096, or one for each MB of memory if that is more", maxThreads), byMemory(4097, 65534))
	t.add("kern.forkfsleep", between(0, 20_000), wholeTicks)
	t.add("kern.sched.balance_period", stopsIf("the scheduler's timer fires without end, and the machine freezes", "use 1 or more", upTo(0)))
	t.add("kern.pset.psets_max", atLeast(1), stopsAbove(1024), dependsOn("the processor sets in use and the free memory"))
	t.add("kern.maxvnodes", atLeast(1), vnodesFit(arenaOf7), dependsOn("the vnodes in use"))
	t.since(release.By11, "kern.maxvnodes", atLeast(1), vnodesFit(arenaOf11), dependsOn("the vnodes in use"))
	t.add("kern.aio_max", atLeast(1), notBelow("aio_listio_max"))
	t.add("kern.aio_listio_max", atLeast(1), notAbove("aio_max"))

	t.add("kern.sbmax", atLeastUnsigned(16<<10))
	t.add("kern.somaxkva", atLeast(16<<20))
	t.add("kern.sooptions", onlyBits(0x6bfd))
	t.add("kern.mbuf.nmbclusters", onlyRises(abi.EINVAL), clustersFit(32<<20), byMemory(1, math.MaxInt32))
	t.since(release.By9, "kern.mbuf.nmbclusters", onlyRises(abi.EINVAL), clustersFit(64<<20), byMemory(1, math.MaxInt32))
	t.add("kern.mbuf.mblowat", atLeast(0), stopsAbove(1<<17-1))
	t.add("kern.mbuf.mcllowat", atLeast(0), stopsAbove(1<<15-1))

	ipcTable := all(atLeast(1), stopsAbove(1<<16-1), dependsOn("the IPC objects in use and the free memory"))
	t.add("kern.ipc.msgmni", ipcTable)
	t.add("kern.ipc.msgseg", ipcTable)
	t.add("kern.ipc.semmni", ipcTable)
	t.add("kern.ipc.semmns", ipcTable)
	t.add("kern.ipc.semmnu", ipcTable)
	t.add("kern.ipc.shmmni", ipcTable)
	t.add("kern.ipc.shmmax", sharedBytes)
	t.add("kern.ipc.shmmaxpgs", atLeastUnsigned(1), sharedPages)

	t.add("emul.linux*.enabled", keptIfUnchanged, between(0, 1), dependsOn("whether a Linux program is running"))

	t.add("kern.entropy.consolidate", trigger)
	t.add("kern.entropy.gather", trigger)
	t.add("kern.hashstat", ignoresWrites)
	t.add("kern.intr.affinity", trigger, dependsOn("the interrupts and the CPUs"))
	t.add("kern.intr.intr", trigger, dependsOn("the interrupts and the CPUs"))
	t.add("kern.intr.nointr", trigger, dependsOn("the interrupts and the CPUs"))

	t.add("kern.panic_now", stopsIf("the kernel panics, by design", "remove the line", func(n int64) bool { return n != 0 }), trigger)
	t.add("debug.crashme.*", crashEnabled, stopsIf("the kernel crashes, by design", "remove the line", func(int64) bool { return true }), trigger)
}

var (
	downToPowerOfTwo = stores("the number rounded down to a power of two", func(w *Write) { w.new = 1 << (bits.Len64(uint64(w.new)) - 1) })

	wholeTicks = stores("the time rounded down to whole clock ticks, but not to none", func(w *Write) {
		if hz := w.hz(); w.new != 0 {
			w.new = max(w.new*hz/1000, 1) * 1000 / hz
		}
	})

	// renamesCores changes the name in the processes that have none of their own.
	renamesCores = all(touches(ownCoreName), then(func(w *Write) {
		if own := w.Machine.Value(ownCoreName); own != nil && bytes.Equal(scalar.UntilNUL(own), w.oldText) {
			w.Machine.Store(ownCoreName, w.newText)
		}
	}))

	heartbeatPeriod = all(takes("0 to 10737418 at 100 Hz"),
		refuse(abi.EOVERFLOW, func(w *Write) bool { return w.unsigned(w.new) > uint64(math.MaxUint32/4/w.hz()) }))

	crashEnabled = all(takes("any number once debug.crashme_enable is set"), needs("debug.crashme_enable"),
		refuse(abi.EACCES, func(w *Write) bool { return w.get("debug.crashme_enable", 0) == 0 }))

	aTimecounter = all(takes("a name in kern.timecounter.choice"), reads("kern.timecounter.choice"), listsTimecounters, refuse(abi.EINVAL, func(w *Write) bool {
		choice := scalar.UntilNUL(w.Machine.Value("kern.timecounter.choice"))
		if len(choice) == 0 {
			return len(w.newText) == 0
		}
		return !offers(choice, w.newText)
	}))

	sharedBytes = all(takes("a page or more"), storesAs("the size rounded up to whole pages"), sets("kern.ipc.shmmaxpgs"), check(func(w *Write) abi.Errno {
		page := uint64(w.pageSize())
		if uint64(w.new) < page {
			return abi.EINVAL
		}
		// Kernel quirk: within a page of the top, rounding up gives 0.
		pages := (uint64(w.new) + page - 1) / page
		w.new = int64(pages * page)
		w.set("kern.ipc.shmmaxpgs", int64(pages))
		return 0
	}))

	sharedPages = all(sets("kern.ipc.shmmax"), then(func(w *Write) {
		w.set("kern.ipc.shmmax", int64(w.unsigned(w.new))*w.pageSize())
	}))
)

// offers tells whether a list such as "TSC(q=3000, f=25 Hz) i8254(q=100, f=11 Hz)"
// has a timecounter of this name.
func offers(choice, name []byte) bool {
	for len(choice) > 0 {
		var first []byte
		first, choice, _ = bytes.Cut(choice, []byte("(q="))
		if bytes.Equal(first, name) {
			return true
		}
		_, choice, _ = bytes.Cut(choice, []byte(") "))
	}
	return false
}

// listsTimecounters gives a rule the names in such a list.
func listsTimecounters(r *Rule) {
	r.words = func(w *Write) (names []string) {
		for offer := range strings.SplitSeq(scalar.Text(w.Machine.Value("kern.timecounter.choice")), ") ") {
			if name, _, ok := strings.Cut(offer, "(q="); ok {
				names = append(names, name)
			}
		}
		return names
	}
}

// stepsClock moves the clock, and with it kern.boottime, by the change in
// minutes. The clock cannot go before the second earliest. The emulator has no
// clock, so it takes the time of the boot for the present.
func stepsClock(earliest int64) part {
	const name = "kern.boottime"
	words := all()
	if earliest == 0 {
		words = takes("an offset that does not move the clock to before 1970")
	}
	return all(words, touches(name), check(func(w *Write) abi.Errno {
		boottime := w.Machine.Value(name)
		if len(boottime) < 8 || len(boottime) > len(w.other) || w.decode(boottime[:8]) == 0 {
			return 0
		}
		// Kernel quirk: the step is computed in 32 bits.
		seconds := w.decode(boottime[:8]) + int64(int32(60*(w.new-w.old)))
		if seconds < earliest {
			// Kernel quirk: the offset is stored all the same.
			w.set("kern.rtc_offset", w.new)
			return abi.EINVAL
		}
		stepped := append(w.other[:0], boottime...)
		scalar.Put(w.Port, stepped[:8], uint64(seconds))
		w.Machine.Store(name, stepped)
		return 0
	}))
}
