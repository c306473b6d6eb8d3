package vm

import (
	"slices"
	"strings"
	"testing"
)

func TestQEMUGetsNoTextToParse(t *testing.T) {
	for _, port := range ports {
		p := plan{VM: VM{Path: awkward, Args: []string{awkward}, Env: []string{awkward}, Dir: awkward, Files: []string{awkward}}, port: port}
		args := slices.Concat(p.machineArgs(softwareAccel), diskArgs(1), p.port.networkArgs(p.Net, p.Publish), p.memoryArgs("on"), port.kernelArgs("/"+awkward), p.userArgs())
		for i, arg := range args {
			if strings.Contains(arg, "a,") && (args[i-1] != "-kernel" || arg != "/"+awkward) {
				t.Errorf("%s: %s %s", port.name, args[i-1], arg)
			}
		}
		if line := strings.Join(args, " "); !slices.Contains(args, "/"+awkward) || !strings.Contains(line, "-nic none") || strings.Contains(line, "avx") || strings.Contains(line, "netdev") {
			t.Errorf("%s: want the kernel, no network and no AVX in %s", port.name, line)
		}
	}
}

func TestQEMUListensOnlyOnLoopback(t *testing.T) {
	p := plan{VM: VM{Publish: []Forward{{8080, 80}}, GDBPort: 1234, QEMUArgs: []string{"-S"}}, port: ports[0]}
	got := strings.Join(slices.Concat(p.port.networkArgs(p.Net, p.Publish), p.userArgs()), " ")
	if want := "-device virtio-net-pci,addr=12,romfile=,netdev=net -netdev user,id=net,restrict=on,hostfwd=tcp:127.0.0.1:8080-10.0.2.15:80 -gdb tcp:127.0.0.1:1234 -S"; got != want {
		t.Errorf("got  %s\nwant %s", got, want)
	}
}
