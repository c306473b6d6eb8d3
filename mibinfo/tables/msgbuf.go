package tables

import (
	"strings"

	"github.com/nbsysctl/nbsysctl/mibinfo"
)

// MessageBuffer returns the kernel's messages, oldest first, as dmesg(8) does.
// Each line starts with the seconds since boot, from NetBSD 9 on. Once the buffer
// has filled up, the first line has lost its start. Drivers put in what devices
// tell them, so the text may hold any byte but NUL.
func MessageBuffer(c *mibinfo.Client) (string, error) {
	b, err := c.Bytes("kern.msgbuf")
	if err != nil {
		return "", refusal("kern.msgbuf", err)
	}
	var text strings.Builder
	for line := range strings.Lines(strings.ReplaceAll(string(b), "\x00", "")) {
		text.WriteString(withoutPriority(line))
	}
	return text.String(), nil
}

// withoutPriority drops the "<3>" before a line that is meant for syslogd.
func withoutPriority(line string) string {
	rest, opens := strings.CutPrefix(line, "<")
	if rest, closes := strings.CutPrefix(strings.TrimLeft(rest, "0123456789"), ">"); opens && closes {
		return rest
	}
	return line
}
