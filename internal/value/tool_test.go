package value

import "testing"

func TestTool(t *testing.T) {
	for name, want := range map[string]string{
		"kern.file2": "pstat", "kern.proc_args": "ps", "kern.intr.list": "intrctl", "kern.ipc.sysvipc_info": "",
		"net.inet6.tcp6.ident": "identd", "net.local.dgram.pcblist": "netstat' or 'sockstat", "net.inet.tcp.debx": "trpt",
		"net.inet.ah.ah_stats": "netstat", "net.inet6.ip6.stats": "netstat", "net.sdl": "netstat",
		"net.route.stats": "", "net.inet6.ip6.addctlpolicy": "ip6addrctl", "kern.maxproc": "",
	} {
		if got := Tool(name); got != want {
			t.Errorf("Tool(%q) = %q, want %q", name, got, want)
		}
	}
}
