package tables

import (
	"fmt"

	"github.com/nbsysctl/nbsysctl/abi"
	"github.com/nbsysctl/nbsysctl/mibinfo"
)

// terminalNames are the names in /dev of those drivers' units that do not go by the driver's name.
var terminalNames = map[string]string{
	"pts": "pts/%d", "com": "tty%02d", "wsdisplay": "ttyE%d", "ucom": "ttyU%d", "viocon": "ttyVI%02d",
}

// dialFlags are the bits of a serial line's minor number that say how it is opened.
const dialFlags = 3 << 18

// TerminalName returns the name of a process's controlling terminal as it is in a
// standard /dev, such as "pts/3", "ttyE0" or "console", or "" if it has none.
// The name follows from kern.drivers; one of no known driver is "MAJOR,MINOR".
func TerminalName(c *mibinfo.Client, p Process) (string, error) {
	if !p.HasTTY {
		return "", nil
	}
	drivers, err := Drivers(c)
	if err != nil {
		return "", err
	}
	major, minor := abi.Major(p.TTY), abi.Minor(p.TTY)
	for _, d := range drivers {
		switch format := terminalNames[d.Name]; {
		case d.CharMajor != int(major):
		case d.Name == "cons" && minor == 1:
			return "constty", nil
		case d.Name == "cons":
			return "console", nil
		case d.Name == "xencons":
			return d.Name, nil
		case format != "":
			return fmt.Sprintf(format, minor&^dialFlags), nil
		default:
			return fmt.Sprint(d.Name, minor&^dialFlags), nil
		}
	}
	return fmt.Sprintf("%d,%d", major, minor), nil
}
