package guard

import (
	"bytes"

	"github.com/nbsysctl/nbsysctl/abi"
)

// The reasons for refusing a create.
var (
	ErrAddress      = refuse("a string or writable node at an unchecked kernel address can crash the kernel")
	ErrUserAddress  = refuse("a node whose kernel address is in the process's memory can crash the kernel")
	ErrOverrun      = refuse("a writable node that may be larger than its symbol can corrupt the kernel")
	ErrSize         = error(&refusal{"a node that owns a negative amount of data, or over 16 MiB, can crash the kernel", abi.ENOMEM})
	ErrUnterminated = refuse("a string without a NUL makes the kernel read past its end")
)

// maxOwned is the most that a node may make the kernel allocate.
const maxOwned = 16 << 20

// vouched is the Data of a request that Vouch has marked. No program outside this
// module can name its memory.
var vouched = make([]byte, 1)

// Vouch marks a create whose record has a kernel address that the user gave, as
// with addr=. The guard cannot judge an address, and passes this one on.
func Vouch(r *abi.Request) {
	if r.Data == nil {
		r.Data = vouched
	}
}

func isVouched(r *abi.Request) bool { return len(r.Data) > 0 && &r.Data[0] == &vouched[0] }

func creates(r *abi.Request) bool {
	return Operation(r.MIB) == abi.CTL_CREATE || Operation(r.MIB) == abi.CTL_CREATESYM
}

// checkCreate returns why a node can crash the kernel, at once or when it is used.
func checkCreate(rec *abi.Node, data []byte, bySymbol bool) error {
	t, writable := rec.Flags.Type(), rec.Flags.Has(abi.CTLFLAG_READWRITE)
	sized := t == abi.CTLTYPE_STRING || t == abi.CTLTYPE_STRUCT
	switch {
	case !sized && t.Size() == 0, rec.Flags.Has(abi.CTLFLAG_IMMEDIATE):
		return nil // it has no data pointer, or is refused
	case rec.Flags.Has(abi.CTLFLAG_OWNDATA):
		if sized {
			return checkOwned(t, int32(rec.Size), data)
		}
	case rec.Data == 0 && data == nil:
	case bySymbol:
		if writable && (sized || t == abi.CTLTYPE_QUAD) {
			return ErrOverrun
		}
	case t == abi.CTLTYPE_STRING || writable:
		return ErrAddress
	case data != nil:
		return ErrUserAddress
	}
	return nil
}

func checkOwned(t abi.Type, size int32, data []byte) error {
	switch {
	case size < 0 || size > maxOwned:
		return ErrSize
	case t == abi.CTLTYPE_STRING && size > 0 && len(data) >= int(size) && bytes.IndexByte(data[:size], 0) < 0:
		return ErrUnterminated
	}
	return nil
}
