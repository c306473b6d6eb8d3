package rule

import (
	"slices"
	"strings"
)

// variables lists the nodes that are one variable, with or without a handler.
// The first name carries the rule.
var variables = [][]string{
	{"kern.securelevel", "security.models.bsd44.securelevel", "security.models.securelevel.securelevel"},
	{"security.curtain", "security.models.bsd44.curtain", "security.models.extensions.curtain"},
	{"vfs.generic.usermount", "security.models.extensions.usermount"},
	{"net.inet.udp.do_loopback_cksum", "net.inet6.udp6.do_loopback_cksum"},
	{"net.inet.ipsec.enabled", "net.inet6.ipsec6.enabled"},
	{"net.inet.ipsec.used", "net.inet6.ipsec6.used"},
	{"net.inet.ipsec.debug", "net.inet6.ipsec6.debug"},

	// Only 7.99.10 has the second names.
	{"net.inet.ipsec.esp_trans_deflev", "net.inet.esp.trans_deflev"},
	{"net.inet.ipsec.esp_net_deflev", "net.inet.esp.net_deflev"},
	{"net.inet.ipsec.ah_trans_deflev", "net.inet.ah.trans_deflev"},
	{"net.inet.ipsec.ah_net_deflev", "net.inet.ah.net_deflev"},
	{"net.inet.ipsec.ah_cleartos", "net.inet.ah.cleartos"},
	{"net.inet.ipsec.ah_offsetmask", "net.inet.ah.offsetmask"},
}

// TCP's settings stand below both of these, and all but one are one variable.
const (
	tcp4, tcp6   = "net.inet.tcp.", "net.inet6.tcp6."
	tcpPerFamily = "vtw.enable"
)

// sameVariable returns all names of a node's variable, or nil if it has one.
func sameVariable(name string) []string {
	for _, prefix := range []string{tcp4, tcp6} {
		if leaf, ok := strings.CutPrefix(name, prefix); ok && leaf != tcpPerFamily {
			return []string{tcp4 + leaf, tcp6 + leaf}
		}
	}
	for _, names := range variables {
		if slices.Contains(names, name) {
			return names
		}
	}
	return nil
}
