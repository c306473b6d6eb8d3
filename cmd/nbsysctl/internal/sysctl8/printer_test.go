package sysctl8

import "testing"

const rowOfOne = "0000000  01 00 00 00                                      | ....             |\n0000004 bytes\n"

func TestReading(t *testing.T) {
	checkTranscripts(t, map[string]string{
		"- t":  "t.i = 1\nt.s = a\nt.sub.x = 2\n",
		"- t/": "t/i = 1\nt/s = a\nt/sub/x = 2\n",
		"-A t": "t.i = 1\nt.s = a\nt.u = 4294967295\nt.sub.x = 2\n" +
			"sysctl: t.gone: the value is not available (Operation not supported)\nt.empty: node contains no data\n[1]",
		"- t.u t.link":       "t.u = 4294967295\nt.link.x = 2\n",
		"-q t t.i":           "",
		"-r t.i t.s":         "\x01\x00\x00\x00a\x00",
		"-nxx t.i":           "\n" + rowOfOne,
		"-exx t.i":           "t.i=\n" + rowOfOne,
		"-qd t":              "t.i: An int\nt.sub.x: Below\n",
		"-Ad t.sub t.s":      "t.sub: A parent\nt.sub.x: Below\nt.s: (no description)\n",
		"- //describe=t t.i": "t/i: An int\nt/sub/x: Below\nt.i = 1\n",
		"-qM t.u":            "t.u (20.3): CTLTYPE_INT, size 4, flags 0x88000<READONLY,HIDDEN,80000>, ver=4\n",
	})
}

func TestSpecialPrinters(t *testing.T) {
	checkTranscripts(t, map[string]string{
		"-n kern.boottime kern.consdev":  "9\ntty00\n",
		"-nn kern.boottime kern.consdev": "9.000000005\n0x800\n",
		"-x kern.consdev kern.drivers":   "kern.consdev = 0008000000000000\nkern.drivers = [1 2 x]\n",
		"-qe vm.loadavg kern.drivers":    "vm.loadavg: 1.00 0.50 0.25\nkern.drivers=[1 2 x]\n",
		"-qx vm.loadavg":                 "",
		"- kern.cp_id kern.cp_id.1":      "kern.cp_id: 0 = 0, 1 = 4\nkern.cp_id.1 = 4\n",
		"-A kern/cp_id":                  "kern/cp_id/0 = 0\nkern/cp_id/1 = 4\n",
		"- kern.cp_id.2":                 "! sysctl: kern.cp_id.2: the value is not available (No such file or directory)\n[1]",
		"-x kern.ntptime":                "kern.ntptime = 0102\n",
		"-x kern.coredump":               "kern.coredump.setid.mode = 0x00000180\n",
		"-q kern.coredump proc net":      "",
		"- proc.9 net":                   "proc.9.rlimit.cputime.soft = 5\nnet.inet.ip.anonportalgo.reserve = 7\n",
	})
}
