package vm

import (
	"slices"
	"strings"
	"testing"
)

func TestQEMUGetsNoTextToParse(t *testing.T) {
	for _, port := range ports {
		p := plan{VM: VM{Path: awkward, Args: []string{awkward}, Env: []string{awkward}, Dir: awkward, Files: []string{awkward}}, port: port}
		args := p.qemuArgs("/"+awkward, softwareAccel)
		for i, arg := range args {
			if strings.Contains(arg, "a,") && (args[i-1] != "-kernel" || arg != "/"+awkward) {
				t.Errorf("%s: %s %s", port.name, args[i-1], arg)
			}
		}
		if line := strings.Join(args, " "); !slices.Contains(args, "/"+awkward) || !strings.Contains(line, "-nic none") || strings.Contains(line, "avx") {
			t.Errorf("%s: want the kernel, no network and no AVX in %s", port.name, line)
		}
	}
}
