package value

// tools are in order: the first that matches counts.
var tools = []struct {
	names pattern
	tool  string
}{
	{whole(`kern\.evcnt`), "vmstat -e"},
	{whole(`kern\.(vnode|file2?)`), "pstat"},
	{whole(`kern\.proc(2|_args)?`), "ps"},
	{whole(`kern\.ntptime`), "ntpdc -c kerninfo"},
	{whole(`kern\.msgbuf`), "dmesg"},
	{whole(`kern\.hashstat`), "vmstat -H"},
	{whole(`kern\.sysvipc_info`), "ipcs"},
	{whole(`kern\.intr\.(list|affinity|intr|nointr)`), "intrctl"},
	{whole(`vm\.(vmmeter|uvmexp2?)`), "vmstat' or 'systat"},
	{whole(`vfs\.nfs\.nfsstats`), "nfsstat"},
	{whole(`hw\.diskstats`), "iostat"},
	{whole(`net\.inet6?\.tcp6?\.ident`), "identd"},
	{whole(`net\.inet6\.icmp6\.nd6_(dr|pr)list`), "ndp"},
	{whole(`net\.inet6\.ip6\.addctlpolicy`), "ip6addrctl"},
	{whole(`net\.key\.dumps[ap]`), "setkey"},
	{whole(`net\.[^.]+\.[^.]+\.pcblist`), "netstat' or 'sockstat"},
	{whole(`net\.inet.*\.tcp.*\.deb.*`), "trpt"},
	{whole(`net\.ns\.spp\.deb.*`), "trsp"},
	{whole(`net\.(inet6?\.[^.]+\.stats|inet\.(ipip|esp|ah|ipcomp)\..*_stats|inet\.ipsec\.ipsecstats|bpf\.(stats|peers)|[^.]+)`), "netstat"},
}

// Tool returns the program that sysctl(8) names in place of a node's value, as
// it stands between the quotes of that message, or "". The name is as from [Dotted].
func Tool(name string) string {
	for _, t := range tools {
		if t.names().MatchString(name) {
			return t.tool
		}
	}
	return ""
}
