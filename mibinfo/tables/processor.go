package tables

import (
	"errors"
	"strconv"
	"strings"

	"github.com/nbsysctl/nbsysctl/abi"
	"github.com/nbsysctl/nbsysctl/mibinfo"
)

// A Processor says what the machine's first CPU is. Each port has its own nodes for that.
type Processor struct {
	// Model is the CPU's own name on x86. Other ports have only hw.model, which on Arm names the board.
	Model string

	// Hz is the present frequency where a driver can change that, and otherwise
	// the nominal one. It is 0 if the kernel tells neither.
	Hz uint64
}

var modelNodes = []string{"machdep.cpu_brand", "hw.model"}

const megahertz = 1_000_000

// frequencyNodes are in order of preference.
var frequencyNodes = []struct {
	name string
	unit uint64
}{
	{"machdep.cpu.frequency.current", megahertz},      // ACPI, Raspberry Pi and other boards
	{"machdep.est.frequency.current", megahertz},      // Intel SpeedStep
	{"machdep.powernow.frequency.current", megahertz}, // AMD
	{"machdep.cpufreq.cpu0.current", megahertz},       // device trees, ACPI CPPC
	{"machdep.tsc_freq", 1},
	{"hw.cpu0.clock_frequency", 1},                 // sparc64
	{"machdep.dmi.processor-frequency", megahertz}, // a string, such as "2000 MHz"
}

// CPUInfo returns the CPU's model and frequency.
func CPUInfo(c *mibinfo.Client) (p Processor, err error) {
	for _, name := range modelNodes {
		model, err := c.String(name)
		if err != nil && (name == "hw.model" || !errors.Is(err, abi.ENOENT)) {
			return Processor{}, refusal(name, err)
		}
		if p.Model = strings.TrimSpace(model); p.Model != "" {
			break
		}
	}
	for _, node := range frequencyNodes {
		// A driver that cannot tell gives an error or 0, and the next node may know.
		if p.Hz = node.unit * frequencyAt(c, node.name); p.Hz != 0 {
			break
		}
	}
	return p, nil
}

func frequencyAt(c *mibinfo.Client, name string) uint64 {
	n, err := c.Uint(name)
	if _, isText := errors.AsType[*mibinfo.TypeError](err); isText {
		text, _ := c.String(name)
		n, _ = strconv.ParseUint(strings.TrimSuffix(text, " MHz"), 10, 32)
	}
	return n
}
