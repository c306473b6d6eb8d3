package sysctl8

import (
	"fmt"
	"slices"
	"strconv"
	"strings"

	"github.com/nbsysctl/nbsysctl/abi"
	"github.com/nbsysctl/nbsysctl/internal/scalar"
	"github.com/nbsysctl/nbsysctl/internal/value"
)

// maxCPUs bounds what hw.ncpu may claim.
const maxCPUs = 1 << 12

// special prints a node that has a form of its own.
func (p *printer) special(n *node, verbose bool) error {
	b, ok := p.read(n, verbose)
	if !ok {
		return nil
	}
	form, oneCPU := n.form(), strings.Count(n.dotted(), ".") > 1
	switch {
	case form == value.CPUID && oneCPU:
		return p.cpuIDs(b, func(int) string { return n.label })
	case form == value.CPUID && p.opts.Verbose:
		return p.cpuIDs(b, n.cpuLabel)
	}
	if err := p.inForm(n.label, form, b); err != nil || form != value.CPUTime || oneCPU || !p.opts.Verbose {
		return err
	}
	count, _ := p.client.Int("hw.ncpu")
	for cpu := range int(min(count, maxCPUs)) {
		if b, ok = p.read(n, verbose, int32(cpu)); !ok {
			break
		}
		if err := p.inForm(n.cpuLabel(cpu), form, b); err != nil {
			return err
		}
	}
	return nil
}

func (n *node) cpuLabel(cpu int) string { return n.label + separatorOf(n.label) + strconv.Itoa(cpu) }

func (p *printer) cpuIDs(b []byte, label func(cpu int) string) error {
	size := abi.CTLTYPE_QUAD.Size()
	if len(b) == 0 || len(b)%size != 0 {
		return wrongSize(label(0))
	}
	for cpu, id := range slices.Collect(slices.Chunk(b, size)) {
		p.value(label(cpu), abi.MakeFlags(abi.CTLTYPE_QUAD, 0), id)
	}
	return nil
}

func wrongSize(name string) error {
	return exitError{text: name + ": !returned size wrong!", bare: true}
}

func (p *printer) inForm(name string, form *value.Form, b []byte) error {
	text, err := form.Format(p.port, b)
	switch {
	case err != nil:
		return wrongSize(name)
	case p.asBytes() && form != value.Drivers && form != value.Diskinfo:
		p.value(name, abi.MakeFlags(form.Type, 0), b)
	case p.opts.Quiet && (form == value.Limit || form == value.Mode || form == value.Ports):
	case form.Colon:
		p.line(name, ": ", text)
	case form == value.Boottime && p.opts.NoNames > 0:
		return p.seconds(b)
	case form == value.Consdev && p.opts.NoNames < 2 && p.opts.DeviceName != nil:
		if device := p.opts.DeviceName(scalar.Bits(p.port, abi.CTLTYPE_QUAD, b)); device != "" {
			text = device
		}
		fallthrough
	default:
		p.line(name, p.equals(), text)
	}
	return nil
}

// seconds prints the boot time as -n and -nn do.
func (p *printer) seconds(b []byte) error {
	var t abi.Timespec
	if err := t.Decode(p.port, b); err != nil {
		return err
	}
	if p.opts.NoNames > 1 {
		fmt.Fprintf(p.out, "%d.%09d\n", t.Sec, t.Nsec)
	} else {
		fmt.Fprintf(p.out, "%d\n", t.Sec)
	}
	return nil
}
