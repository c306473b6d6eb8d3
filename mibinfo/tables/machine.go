package tables

import (
	"errors"
	"strings"

	"github.com/nbsysctl/nbsysctl/abi"
	"github.com/nbsysctl/nbsysctl/mibinfo"
)

// Hardware says who made a machine. What its firmware does not tell is empty.
type Hardware struct {
	Vendor, Product, Version          string
	BoardVendor, BoardProduct         string
	BIOSVendor, BIOSVersion, BIOSDate string
}

// HardwareInfo returns the machine's vendor and product, from machdep.dmi. Where
// the firmware has no such tables, a machine that is no PC has them in hw.model,
// as in "raspberrypi,4-model-b".
func HardwareInfo(c *mibinfo.Client) (h Hardware, err error) {
	for _, dmi := range []struct {
		name  string
		field *string
	}{
		{"system-vendor", &h.Vendor}, {"system-product", &h.Product}, {"system-version", &h.Version},
		{"board-vendor", &h.BoardVendor}, {"board-product", &h.BoardProduct},
		{"bios-vendor", &h.BIOSVendor}, {"bios-version", &h.BIOSVersion}, {"bios-date", &h.BIOSDate},
	} {
		value, err := c.String("machdep.dmi." + dmi.name)
		if err != nil && !errors.Is(err, abi.ENOENT) {
			return Hardware{}, err
		}
		*dmi.field = strings.TrimSpace(value)
	}
	if port := c.Port(); h.Vendor != "" || h.Product != "" || port == abi.AMD64 || port == abi.I386 {
		return h, nil
	}
	model, err := c.String("hw.model")
	if err != nil {
		return Hardware{}, err
	}
	if vendor, product, ok := strings.Cut(model, ","); ok && !strings.Contains(vendor, " ") {
		h.Vendor, model = vendor, product
	}
	h.Product = strings.TrimSpace(model)
	return h, nil
}

// System is what uname(1) prints.
type System struct {
	Name     string // "NetBSD"
	Hostname string
	Release  string // such as "11.0"
	Version  string // how the kernel was built, on one line
	Machine  string // such as "amd64" or "evbarm"
}

// Uname returns the names of the system and its host.
func Uname(c *mibinfo.Client) (s System, err error) {
	for _, node := range []struct {
		name  string
		field *string
	}{
		{"kern.ostype", &s.Name}, {"kern.hostname", &s.Hostname}, {"kern.osrelease", &s.Release}, {"kern.version", &s.Version}, {"hw.machine", &s.Machine},
	} {
		if *node.field, err = c.String(node.name); err != nil {
			return System{}, err
		}
	}
	s.Version = strings.TrimSpace(strings.NewReplacer("\n", " ", "\t", " ").Replace(s.Version))
	return s, nil
}
