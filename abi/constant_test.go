package abi

import (
	"slices"
	"testing"
)

func TestConstant(t *testing.T) {
	tests := []struct {
		p     Port
		name  string
		value int64
		ok    bool
	}{
		{AMD64, "CPU_BOOTED_KERNEL", 5, true},
		{ARM, "CPU_BOOTED_KERNEL", 3, true},
		{SPARC64, "CPU_BOOTED_KERNEL", 1, true},
		{ARM, "CPU_DISKINFO", 0, false},
		{AMD64, "CTLTYPE_LONG", 4, true},
		{ARMEB, "CTLTYPE_LONG", 2, true},
		{I386, "KERN_MAXPROC", 6, true},
		{I386, "CTL_DESCRIBE", -7, true},
		{I386, "NET_RT_IFLIST", 6, true},
		{I386, "PROC_CURPROC", 1<<31 - 1, true},
		{I386, "RLIM_INFINITY", 1<<63 - 1, true},
		{I386, "NODEV", -1, true},
		{AMD64, "kern_maxproc", 0, false},
		{AMD64, "", 0, false},
	}
	for _, tt := range tests {
		if value, ok := tt.p.Constant(tt.name); value != tt.value || ok != tt.ok {
			t.Errorf("%v.Constant(%q) = %d, %t; want %d, %t", tt.p, tt.name, value, ok, tt.value, tt.ok)
		}
	}
}

func TestEveryConstantIsFound(t *testing.T) {
	for _, p := range Ports() {
		for _, c := range slices.Concat(commonConstants[:], portConstants[p]) {
			if value, ok := p.Constant(c.name); !ok || value != c.value {
				t.Errorf("%v.Constant(%q) = %d, %t; want %d", p, c.name, value, ok, c.value)
			}
		}
	}
}

// zig's headers lack these, so the generator is told their values.
func TestStatedConstantsAreNetBSD11s(t *testing.T) {
	nodes := recordingIn(t, "11.0_RC6-arm64", "tree")
	at := slices.IndexFunc(nodes, func(l line) bool { return l.Name == "kern.entropy.epoch" })
	if want := []int32{CTL_KERN, KERN_ENTROPY, KERN_ENTROPY_EPOCH}; at < 0 || !slices.Equal(nodes[at].MIB, want) {
		t.Errorf("the recorded tree has no kern.entropy.epoch at %v", want)
	}
}
