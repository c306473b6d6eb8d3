package abi

import "testing"

func TestDevice(t *testing.T) {
	tests := []struct {
		dev          uint64
		major, minor uint32
	}{
		{0, 0, 0},
		{0x0503, 5, 3},
		{0x123abc45, 0xabc, 0x12345},
		{0xffffffff, 0xfff, 0xfffff},
	}
	for _, tt := range tests {
		expect(t, "Major", Major(tt.dev|1<<40), tt.major)
		expect(t, "Minor", Minor(tt.dev|1<<40), tt.minor)
		expect(t, "Mkdev", Mkdev(tt.major, tt.minor), tt.dev)
	}
}

func TestRTRoundup(t *testing.T) {
	for n, want := range map[int]int{-1: 8, 0: 8, 1: 8, 8: 8, 9: 16, 28: 32} {
		expect(t, "RTRoundup", RTRoundup(n), want)
	}
}
