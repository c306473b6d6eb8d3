package unix

import (
	"strings"
	"testing"

	"github.com/nbsysctl/nbsysctl/abi"
	"github.com/nbsysctl/nbsysctl/internal/testkit"
)

func TestPointeesAreFollowedByZeros(t *testing.T) {
	port := Kernel{}.Port()
	request := func(size uint64) *abi.Request {
		r := &abi.Request{New: make([]byte, abi.SizeofNode), Data: []byte("abc"), Desc: []byte("de")}
		rec := abi.Node{Flags: abi.MakeFlags(abi.CTLTYPE_STRUCT, abi.CTLFLAG_OWNDATA), Name: "x", Size: size}
		testkit.Check(t, rec.Encode(port, r.New))
		return r
	}
	p := pointees{bytes: []byte(strings.Repeat("?", 20))}
	var rec abi.Node
	if p.fill(port, request(6)) != nil || rec.Decode(port, p.record[:]) != nil {
		t.Fatal("the request was refused")
	}
	if string(p.bytes) != "abc\x00\x00\x00de\x00" || rec.Name != "x" || uint32(rec.Data) != uint32(address(&p.bytes[0])) || rec.Desc != rec.Data+6 {
		t.Errorf("%q, %+v", p.bytes, rec)
	}
	if err := p.fill(port, request(maxPadded+1)); err != abi.ENOMEM {
		t.Errorf("a huge size: %v", err)
	}
}
