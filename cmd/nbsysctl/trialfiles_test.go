package main

import (
	"fmt"
	"math"
	"math/rand/v2"
	"strconv"
	"strings"

	"github.com/nbsysctl/nbsysctl/abi"
	"github.com/nbsysctl/nbsysctl/mibinfo"
)

// adviceLines are what people put in a sysctl.conf, good and bad, and also on other systems.
var adviceLines = strings.Split(`ddb.onpanic?=0
kern.defcorename=%n.core
kern.tty.qsize=32768
kern.maxfiles=20000
kern.maxfiles=3
kern.maxproc=4096
kern.maxproc=2
kern.maxlwp=2048
kern.sbmax=4194304
kern.sbmax=32768
kern.somaxkva=67108864
kern.ipc.shmmax=1073741824
kern.ipc.shmmaxpgs=262144
kern.coredump.setid.mode=0640
kern.expose_address=0
kern.module.autoload=0
kern.sooptions=0x4000
net.inet.ip.forwarding=1
net.inet.ip.ttl=255
net.inet.ip.ttl=256
net.inet.ip.ifq.maxlen=4096
net.inet.ip.anonportmin=10000
net.inet.ip.anonportalgo.selected=random_pick
net.inet.ip.anonportalgo.reserve=50000,50001
net.inet.ip.anonportalgo.reserve=1024-65535
net.inet.tcp.recvspace=250000
net.inet.tcp.recvspace=131072
net.inet.tcp.sendspace=262144
net.inet.tcp.sendspace=65536
net.inet.tcp.recvbuf_max=16777216
net.inet.tcp.congctl.selected=cubic
net.inet.tcp.congctl.selected=bbr
net.inet.tcp.init_win=10
net.inet.udp.recvspace=1048576
net.inet.udp.recvspace=64
net.local.stream.sendspace=65536
net.local.dgram.recvspace=131072
net.inet6.ip6.forwarding=1
net.inet6.ip6.v6only=0
net.inet6.ip6.accept_rtadv=1
security.curtain=1
security.pax.mprotect.global=0
security.pax.aslr.enabled=0
vfs.generic.usermount=1
vfs.generic.magiclinks=1
vfs.wapbl.flush_disk_cache=0
vm.anonmax=90
vm.filemin=1
vm.execmin=90
vm.bufcache=10
proc.curproc.rlimit.descriptors.soft=1024
proc.curproc.rlimit.coredumpsize.soft=unlimited
proc.curproc.corename=/var/crash/%n.core
hw.audio0.blk_ms=4
hw.ncpu=4
kern.ostype=Linux
kern.ipc.somaxconn=1024
net.ipv4.ip_forward=1
vm.swappiness?=10
machdep.allowaperture=2`, "\n")

// oddForms are ways to write a name and a value, of which sysctl(8) takes some.
var oddForms = []string{
	"%s = %s", "%s =%s", "%s= %s", " %s=%s", "\t%s=%s", "%s=%s ", "%s=%s # ours", "%s=%s\t#ours", "%s=%s\r", "%s?=%s", " %s?=%s",
	"%s=\"%s\"", "%s='%s'", "%s=%s;", "%s==%s", "%s: %s", "%s %s", "%s=%sk", "%s=%s.0", "%s=+%s", "%s=\\\n%s", "%s=%s\u00a0", "%s.=%s", ".%s=%s",
	"sysctl -w %s=%s", "# %s=%s", "; %s=%s", "%s=%.0s", "%s=yes%.0s", "%s=true%.0s", "%s%.0s", "%s=99999999999999999999%.0s",
}

// A fileDrawer draws files for the settings of one kernel.
type fileDrawer struct {
	*rand.Rand
	c        *mibinfo.Client
	settings []mibinfo.Node
	usable   func(name, value string) bool
}

// file returns some lines, each for another node. Half of the files have odd ones.
func (d fileDrawer) file() (lines []string) {
	odd, used := d.IntN(2) == 0, map[string]bool{}
	for want := 1 + d.IntN(6); len(lines) < want; {
		name, value := d.setting()
		if variable := variableOf(name); !used[variable] && d.usable(name, value) {
			used[variable] = true
			lines = append(lines, d.line(name, value, odd && d.IntN(2) == 0))
		}
	}
	if odd && d.IntN(12) == 0 {
		lines[0] = "\ufeff" + lines[0]
	}
	return lines
}

func (d fileDrawer) setting() (name, value string) {
	if d.IntN(3) == 0 {
		name, value, _ = strings.Cut(adviceLines[d.IntN(len(adviceLines))], "=")
		return name, value
	}
	n := d.settings[d.IntN(len(d.settings))]
	present, err := d.c.Int(n.Name)
	if err != nil || n.Record.Flags.Type() == abi.CTLTYPE_BOOL || d.IntN(2) == 0 {
		return n.Name, randomValue(d.Rand, d.c, n, fmt.Sprint(present))
	}
	edges := []int64{-1, 0, 1, 2, 100, 256, 1 << 16, 1 << 24, math.MaxInt32, math.MaxUint32, math.MinInt32}
	return n.Name, fmt.Sprint(edges[d.IntN(len(edges))])
}

func (d fileDrawer) line(name, value string, odd bool) string {
	if !odd {
		return name + "=" + value
	}
	number, err := strconv.ParseInt(value, 10, 64)
	switch at := d.IntN(len(name)); d.IntN(10) {
	case 0:
		name = name[:at] + name[at+1:]
	case 1:
		name = []string{strings.ToUpper(name), strings.ReplaceAll(name, ".", "/")}[d.IntN(2)]
	case 2:
		if err == nil {
			value = fmt.Sprintf([]string{"%#x", "%#o"}[d.IntN(2)], number)
		}
	default:
		return fmt.Sprintf(oddForms[d.IntN(len(oddForms))], name, value)
	}
	return name + "=" + value
}
