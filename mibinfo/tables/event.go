package tables

import (
	"bytes"

	"github.com/nbsysctl/nbsysctl/abi"
	"github.com/nbsysctl/nbsysctl/mibinfo"
)

// An EventCounter is a row of kern.evcnt: how often something has happened in
// the kernel since boot. Drivers add their own, so the names vary between
// machines, and two counters may have the same Group and Name.
type EventCounter struct {
	Group string // whose it is, such as "cpu0" or "ioapic0"
	Name  string // what it counts, such as "timer" or "pin 4"
	Type  EventType
	Count uint64

	Raw abi.EvcntSysctl
}

// An EventType says what kind of event a counter counts.
type EventType int

// The kinds of event.
const (
	EventMisc      EventType = abi.EVCNT_TYPE_MISC
	EventInterrupt EventType = abi.EVCNT_TYPE_INTR
	EventTrap      EventType = abi.EVCNT_TYPE_TRAP
)

var eventTypeNames = [...]string{EventMisc: "misc", EventInterrupt: "intr", EventTrap: "trap"}

// String returns "misc", "intr" or "trap", as "vmstat -e" does.
func (t EventType) String() string { return nameIn(eventTypeNames[:], "EventType", int(t)) }

// EventCounters returns every event counter, as "vmstat -ev" does.
func EventCounters(c *mibinfo.Client) ([]EventCounter, error) {
	return readEvents(c, abi.EVCNT_TYPE_ANY)
}

// InterruptCounters returns the event counters of interrupts, as "vmstat -iv"
// does. They include clocks and signals between CPUs, which [Interrupts] lacks
// on x86.
func InterruptCounters(c *mibinfo.Client) ([]EventCounter, error) {
	return readEvents(c, abi.EVCNT_TYPE_INTR)
}

func readEvents(c *mibinfo.Client, typ int32) (counters []EventCounter, err error) {
	const name = "kern.evcnt"
	q := query{mib: []int32{abi.CTL_KERN, abi.KERN_EVCNT, typ, abi.KERN_EVCNT_COUNT_ANY}, long: typ == abi.EVCNT_TYPE_ANY}
	err = q.read(c, name, func(b []byte) error {
		for len(b) > 0 {
			var raw abi.EvcntSysctl
			err := raw.Decode(c.Port(), b)
			start, size := raw.StringsOffset(c.Port()), int(raw.Len)*abi.CTLTYPE_QUAD.Size()
			if err != nil || size <= start || size > len(b) {
				return malformed(name, "a counter's length does not fit")
			}
			group, rest, _ := bytes.Cut(b[start:size], []byte{0})
			counters = append(counters, EventCounter{string(group), text(rest), EventType(raw.Type), raw.Count, raw})
			b = b[size:]
		}
		return nil
	})
	if err != nil {
		return nil, err
	}
	return counters, nil
}
