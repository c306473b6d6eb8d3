package mibinfo_test

import (
	"testing"

	"github.com/nbsysctl/nbsysctl/abi"
	"github.com/nbsysctl/nbsysctl/compat/compattest"
	"github.com/nbsysctl/nbsysctl/compat/stock"
	"github.com/nbsysctl/nbsysctl/internal/testkit"
)

func TestUserValuesFollowTheRelease(t *testing.T) {
	for release, want := range map[string]int32{"7.99.10": 511, "9.1": 511, "11.0": 254} {
		c := compattest.New(t, stock.New(stock.Options{Release: release})).Client
		if got, node := must(c.Int("user.tzname_max")), must(c.Stat("user.tzname_max")); got != int64(want) || node.Record.Int != want {
			t.Errorf("%s: %d, and %d in the record; want %d", release, got, node.Record.Int, want)
		}
	}
}

func TestUserSubtreeIsLibcs(t *testing.T) {
	m := compattest.Boot(t, stock.Options{Port: abi.ARMEB})
	record := func(rec abi.Node) []byte {
		b := make([]byte, abi.SizeofNode)
		testkit.Check(t, rec.Encode(abi.ARMEB, b))
		return b
	}
	user := func(nums ...int32) []int32 { return append([]int32{abi.CTL_USER}, nums...) }
	plain := record(abi.Node{Flags: abi.SYSCTL_VERSION, Ver: 77, Num: abi.USER_LINE_MAX})
	for name, test := range map[string]struct {
		r   abi.Request
		n   int
		err error
		out string
	}{
		"read":                {abi.Request{MIB: user(abi.USER_LINE_MAX), Old: make([]byte, 4)}, 4, nil, "\x00\x00\x08\x00"},
		"short":               {abi.Request{MIB: user(abi.USER_CS_PATH), Old: make([]byte, 4)}, 88, abi.ENOMEM, "/usr"},
		"no length":           {abi.Request{MIB: user(abi.USER_CS_PATH), Old: make([]byte, 1), NoLen: true}, 0, nil, "\x00"},
		"the parent":          {abi.Request{MIB: user(), Probe: 3}, 3, abi.EINVAL, ""},
		"too deep":            {abi.Request{MIB: user(1, 1)}, 0, abi.EINVAL, ""},
		"unknown":             {abi.Request{MIB: user(22), Probe: 3}, 3, abi.EOPNOTSUPP, ""},
		"an empty write":      {abi.Request{MIB: user(22), New: []byte{}}, 0, abi.EPERM, ""},
		"create":              {abi.Request{MIB: user(abi.CTL_CREATE), New: plain}, 0, abi.EPERM, ""},
		"query":               {abi.Request{MIB: user(abi.CTL_QUERY), New: plain}, 21 * abi.SizeofNode, nil, ""},
		"query, no request":   {abi.Request{MIB: user(abi.CTL_QUERY)}, 0, abi.EINVAL, ""},
		"describe, no room":   {abi.Request{MIB: user(abi.CTL_DESCRIBE), New: plain, Old: make([]byte, 2)}, 76, abi.ENOMEM, "\x00\x00"},
		"describe, version 0": {abi.Request{MIB: user(abi.CTL_DESCRIBE), New: record(abi.Node{Num: 1})}, 0, abi.EINVAL, ""},
		"describe, unknown":   {abi.Request{MIB: user(abi.CTL_DESCRIBE), New: record(abi.Node{Flags: abi.SYSCTL_VERSION})}, 0, abi.ENOENT, ""},
	} {
		if n, err := m.Client.Sysctl(test.r); n != test.n || err != test.err || string(test.r.Old) != test.out {
			t.Errorf("%s: %d, %v, %q", name, n, err, test.r.Old)
		}
	}
	if m.Calls() != 0 {
		t.Errorf("%d requests reached the kernel", m.Calls())
	}
	described := 0
	for _, node := range must(m.Client.Children("user")) {
		if must(node.Describe()) != "" {
			described++
		}
	}
	if described != 21 {
		t.Errorf("%d nodes are described", described)
	}
}
