// Package trace keeps sysctl requests and a kernel's answers in files of the
// format sysctl-trace/1, plays them on another kernel, and compares answers.
// docs/reference/traces.md has the format.
package trace

import "github.com/nbsysctl/nbsysctl/abi"

// Format names the format that this package reads and writes.
const Format = "sysctl-trace/1"

// A Trace is a list of steps, made in order on one kernel.
type Trace struct {
	Port    abi.Port
	Release string
	Steps   []Step

	extra string // the header's unknown keys
}

// A Step is a request and its answer.
type Step struct {
	// Case is a label that holds until the next one.
	Case string

	// Line is the step's line in the file that it was read from, or 0.
	Line int

	// UID is the caller's effective user id.
	UID uint32

	// Request is what a process asks. Its Old is always nil: see HasOld.
	Request abi.Request

	// HasOld gives the request a buffer of OldLen bytes, filled with [Untouched].
	HasOld bool
	OldLen int

	// Kernel, if not nil, makes the step a call inside the kernel, on the path
	// Request.MIB.
	Kernel *KernelCall

	// Answer is nil if the step has not been played.
	Answer *Answer

	extra string // the line's unknown keys
}

// An Op is a function of sysctl(9).
type Op string

// The functions that a step can call.
const (
	Createv  Op = "createv"
	Destroyv Op = "destroyv"
	Teardown Op = "teardown"
)

// A KernelCall is a step inside the kernel, on the main tree.
type KernelCall struct {
	Op Op

	// Log numbers a log; 0 is none.
	Log int32

	// The rest are createv's arguments.
	Name  string
	Type  abi.Type
	Flags abi.Flags
	Size  int32
	Text  *string // the description
	QV    uint64  // an immediate value, or an alias's target
	Data  []byte  // a kernel variable with these bytes, followed by zeros

	// Func is "", "needfunc", "notavail", "null", or "range": an int that
	// takes 0 to 20.
	Func string
}

// Untouched fills a buffer before a request, to show which bytes the kernel wrote.
const Untouched = 0xa5

// An Answer is what a step gave.
type Answer struct {
	Errno abi.Errno

	// Len is *oldlenp afterwards, or 0 if there was none.
	Len int

	// Out is the buffer afterwards, without its trailing Untouched bytes.
	Out []byte

	// Num is the number of the node that a createv returned.
	Num int32
}
