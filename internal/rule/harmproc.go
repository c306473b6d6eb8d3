package rule

import "strings"

// ofInit gives the risks of some parts to init's node, and not to the caller's.
// What init starts afterwards, such as the console's logins, inherits its limits.
func ofInit(parts ...part) part {
	return func(r *Rule) {
		first := Rule{name: strings.Replace(r.name, currentProcess, "proc.1.", 1)}
		all(parts...)(&first)
		r.risks = append(r.risks, first.risks...)
	}
}

// startsPrograms is for a soft limit. No program gets by with a limit of up to
// tooLow, and some do not with less than enough.
func startsPrograms(tooLow, enough int64, cannot string) part {
	return ofInit(
		breaksWhen(within(0, tooLow), "the programs that init starts, such as the console's logins, cannot "+cannot, "remove the line, or use a far higher limit"),
		mayBreakWhen(within(0, enough-1), "what the programs that init starts need"))
}

// limitHarms adds a resource's harms to its soft limit. The hard one is never lower.
func limitHarms(r *Rule) {
	if resource, soft := strings.CutSuffix(strings.TrimPrefix(r.name, currentProcess+"rlimit."), ".soft"); soft {
		softLimitHarms[resource](r)
	}
}

var softLimitHarms = map[string]part{
	"descriptors": startsPrograms(3, 64, "open their libraries"),
	"datasize":    startsPrograms(0, 16<<20, "be loaded"),
	"filesize":    startsPrograms(0, 16<<20, "write to a file"),
	"maxproc":     startsPrograms(0, 16, "start another for a user"),
	"sbsize":      startsPrograms(0, 1<<20, "make a socket"),
	"cputime":     ofInit(mayBreakWhen(from(0), "how long init and its programs run, since they are killed at this limit")),
	"vmemoryuse": all(startsPrograms(1<<20, 256<<20, "get any memory"),
		mayBreakWhen(within(0, 256<<20-1), "the lines that follow, for which sysctl(8) may have no memory")),
}

// haltsCaller is for a flag that stops a process at its exit.
var haltsCaller = stopsIf("set for curproc, it stops sysctl(8) itself at its exit, and the boot waits for ever", "remove the line",
	func(on int64) bool { return on != 0 })
