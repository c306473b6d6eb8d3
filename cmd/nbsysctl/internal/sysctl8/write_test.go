package sysctl8

import (
	"strings"
	"testing"
)

func TestWriting(t *testing.T) {
	const limit, mode, ports = "proc.curproc.rlimit.cputime.soft", "kern.coredump.setid.mode", "net.inet.ip.anonportalgo.reserve"
	checkTranscripts(t, map[string]string{
		"-w t.i=0xffffffff t.s=b=c": "t.i: 1 -> -1\nt.s: a -> b=c\n",
		"-w t.i=":                   "! sysctl: : not a number\n[1]",
		"-wx t.i=2 t.s=b":           "t.i: 0x00000001 -> 0x00000002\nt.s: 6100 -> 6200\n",
		"-wxx t.i=1":                "t.i: \n" + strings.Repeat(rowOfOne, 2),
		"-wnxx t.i=1":               rowOfOne,
		"-wr t.s=b":                 "b\x00",
		"-w t.u?=1 t.u=1":           "! sysctl: t.u: Operation not permitted\n[1]",
		"-w t.gone?=1":              "! sysctl: t.gone: Operation not supported\n[1]",
		"-wq m?=1 //create=m,type=int m=2 m?=3 n?=4": "",
		"-w t.sub=1":        "t.sub.x = 2\n",
		"-w kern.ntptime=1": "! sysctl: Cannot write `kern.ntptime': Operation not supported\n[1]",

		"-w " + limit + "=unlimited":  limit + ": 5 -> unlimited\n",
		"-wx " + limit + "=unlimited": limit + ": 0x0000000000000005 -> 0x7fffffffffffffff\n",
		"-w " + limit + "=lots":       "! sysctl: " + limit + ": 'lots' is not a valid limit\n[1]",
		"-w " + mode + "=g+r":         mode + ": 0600 (rw------- ) -> 0640 (rw-r----- )\n",
		"-w " + mode + "=rw":          "! sysctl: " + mode + ": 'rw' is an invalid mode\n[1]",
		"-w " + ports + "=80,22":      ports + ": 7 -> 22,80\n",
		"-wn " + ports + "=":          "\n",
		"-f " + ports + "=1,x t.i":    "! sysctl: Invalid port: x\n[1]",
		"-w " + ports + "=65536":      "! sysctl: Port out of range: 65536\n[1]",
	})
}

func TestDestroyAndDescribe(t *testing.T) {
	checkTranscripts(t, map[string]string{
		"-w //destroy/t/i ..destroy.20.2":    "/t/i(INT): (destroyed)\n.t.s(STRING): (destroyed)\n",
		"-wn //destroy=t.i //describe=t.s=x": "",
		"-w //destroy=t.nope":                "! sysctl: second level name 'nope' in 't.nope' is invalid\n[1]",
		"-w //describe=t.s=a=b":              "t.s: a=b\n",
		"-w //describe=t.s= t.i":             "! sysctl: t.s: description not set\nt.i = 1\n[1]",
	})
}
