package writes

import "regexp"

// A precaution keeps the writes to one variable from disturbing a run. What can
// stop a machine is not here but among the harms of package rule.
type precaution struct {
	// safe, if not nil, tells the numbers that may be written over the present one.
	safe func(number, present int64) bool

	// untried says that a number cannot be tried on the model and then taken back.
	untried bool

	// choices, if not nil, finds the safe words in the text of the node choicesIn.
	choices   *regexp.Regexp
	choicesIn string

	// reckless are texts that only a reckless sweep writes.
	reckless []string
}

// precautions are by the name of the variable.
var precautions = map[string]precaution{
	// Raising it is a step of its own.
	"kern.securelevel": {safe: func(number, present int64) bool { return number <= present }},

	// It steps the clock, the model's too.
	"kern.rtc_offset": {safe: func(number, _ int64) bool { return -24*60 <= number && number <= 24*60 }, untried: true},

	// A busy host stalls a guest for seconds.
	"kern.heartbeat.max_period": {safe: func(number, _ int64) bool { return number <= 0 || number >= 60 }},

	// The kernel tries for seconds to free those in use.
	"kern.maxvnodes": {safe: func(number, _ int64) bool { return number <= 0 || number >= 1024 }},

	// Growing the table fills it with stray pointers.
	"kern.pset.psets_max": {safe: func(number, present int64) bool { return number <= 0 || number == present }},

	"debug.crashme_enable": {safe: func(_, _ int64) bool { return false }},

	// A counter whose quality is negative may stop the clock.
	"kern.timecounter.hardware": {choices: regexp.MustCompile(`(\S+)\(q=\d`), choicesIn: "kern.timecounter.choice", reckless: []string{"dummy"}},
}
