package value

import (
	"errors"
	"regexp"
	"strings"
	"sync"

	"github.com/nbsysctl/nbsysctl/abi"
)

// A Form is the text of a node that has a printer of its own.
type Form struct {
	names pattern

	// Type is what the data prints as under -x and -r.
	Type abi.Type

	// Colon says that the line starts "NAME: " and not "NAME = ".
	Colon bool

	// Format fails with ErrSize if the bytes are not what the form expects.
	Format func(port abi.Port, b []byte) (string, error)

	// Parse is the reverse of Format.
	Parse func(port abi.Port, text string) ([]byte, error)
}

var (
	// ErrSize means that a value is too long or too short for its form.
	ErrSize = errors.New("the value has the wrong size")

	errForm = errors.New("the text is not of this node's form")
)

// The forms, for the names that sysctl(8) has a printer for. These are its facts and not
// the kernel's: it has one for machdep.consdev, and none for the same node as machdep.console_device.
var (
	Clockrate = &Form{whole(`kern\.clockrate`), abi.CTLTYPE_STRUCT, true, formatClockrate, parseClockrate}
	Boottime  = &Form{whole(`kern\.boottime`), abi.CTLTYPE_STRUCT, false, formatBoottime, parseBoottime}
	Consdev   = &Form{whole(`(kern|machdep)\.consdev`), abi.CTLTYPE_STRUCT, false, formatConsdev, parseConsdev}
	CPUTime   = &Form{whole(`kern\.cp_time(\..*)?`), abi.CTLTYPE_STRUCT, true, formatCPUTime, parseCPUTime}
	CPUID     = &Form{whole(`kern\.cp_id(\..*)?`), abi.CTLTYPE_STRUCT, true, formatCPUIDs, parseCPUIDs}
	Loadavg   = &Form{whole(`vm\.loadavg`), abi.CTLTYPE_STRUCT, true, formatLoadavg, parseLoadavg}
	Drivers   = &Form{whole(`kern\.drivers`), abi.CTLTYPE_STRUCT, false, formatDrivers, parseDrivers}
	Diskinfo  = &Form{whole(`machdep\.diskinfo`), abi.CTLTYPE_STRUCT, true, formatDiskinfo, parseDiskinfo}
	Limit     = &Form{whole(`proc\.[^.]*\.rlimit\.[^.]+\.[^.]+`), abi.CTLTYPE_QUAD, false, formatLimit, parseLimit}
	Mode      = &Form{whole(`kern\.coredump\.setid\.mode`), abi.CTLTYPE_INT, false, formatMode, parseMode}
	Ports     = &Form{whole(`net\.inet.*\.ip.*\.anonportalgo\.reserve`), abi.CTLTYPE_STRUCT, false, formatPorts, parsePorts}
)

var forms = []*Form{Clockrate, Boottime, Consdev, CPUTime, CPUID, Loadavg, Drivers, Diskinfo, Limit, Mode, Ports}

// A pattern is compiled when it is first used. Most programs that link the
// emulator use none, and would pay for all of them at their start.
type pattern func() *regexp.Regexp

func anywhere(text string) pattern {
	return sync.OnceValue(func() *regexp.Regexp { return regexp.MustCompile(text) })
}

func whole(text string) pattern { return anywhere("^(?:" + text + ")$") }

// FormOf returns the form of a node, or nil. The name is as from [Dotted].
//
// No kernel makes a string of these nodes. A pasted dump does, to keep a text
// that cannot be turned back into bytes, so a string has no form.
func FormOf(name string, t abi.Type) *Form {
	for _, form := range forms {
		if t != abi.CTLTYPE_STRING && form.names().MatchString(name) {
			return form
		}
	}
	return nil
}

// Dotted returns a canonical name with dots between its parts and none before.
func Dotted(name string) string {
	return strings.TrimPrefix(strings.ReplaceAll(name, "/", "."), ".")
}

// Format returns a value in its form if it has one that fits, and as by [Plain] if not.
func Format(port abi.Port, name string, flags abi.Flags, b []byte) string {
	if form := FormOf(name, flags.Type()); form != nil {
		if text, err := form.Format(port, b); err == nil {
			return text
		}
	}
	return Plain(port, flags, b)
}
