package mibinfo_test

import (
	"bytes"
	"testing"

	"github.com/nbsysctl/nbsysctl/abi"
	"github.com/nbsysctl/nbsysctl/compat"
	"github.com/nbsysctl/nbsysctl/compat/compattest"
	"github.com/nbsysctl/nbsysctl/compat/stock"
)

func TestBytesOffersANodeItsOwnSize(t *testing.T) {
	m := compattest.Boot(t, stock.Options{})
	must(m.Kernel.Createv(compat.Spec{Name: "picky", Value: compat.Bytes([]byte("12345678")), Handler: func(c *compat.Call) error {
		if c.Len != 8 {
			return abi.EINVAL
		}
		return c.Lookup()
	}}))
	if got, err := m.Client.Bytes("picky"); string(got) != "12345678" {
		t.Errorf("%q, %v", got, err)
	}
}

// Real handlers differ in what they do to the length when the buffer is short.
func TestBytesIsWholeWhateverTheHandlerDoes(t *testing.T) {
	value := bytes.Repeat([]byte("0123456789"), 5000)
	for name, length := range map[string]func(c *compat.Call, copied int) (int, error){
		"reports_need": func(*compat.Call, int) (int, error) { return len(value), nil },
		"cuts":         func(_ *compat.Call, copied int) (int, error) { return copied, nil },
		"cuts_records": func(_ *compat.Call, copied int) (int, error) { return copied - copied%1000, nil },
		"leaves_length": func(c *compat.Call, _ int) (int, error) {
			if c.Old == nil {
				return len(value), nil
			}
			return c.Len, nil
		},
		"reports_copied": func(_ *compat.Call, copied int) (int, error) {
			if copied < len(value) {
				return copied, abi.ENOMEM
			}
			return copied, nil
		},
	} {
		m := compattest.Boot(t, stock.Options{})
		must(m.Kernel.Createv(compat.Spec{Name: name, Type: abi.CTLTYPE_STRUCT, Handler: func(c *compat.Call) (err error) {
			c.Len, err = length(c, copy(c.Old, value))
			return err
		}}))
		if got, err := m.Client.Bytes(name); !bytes.Equal(got, value) {
			t.Errorf("%s: %d bytes, %v", name, len(got), err)
		}
	}
}
