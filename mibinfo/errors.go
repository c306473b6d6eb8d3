package mibinfo

import (
	"strconv"

	"github.com/nbsysctl/nbsysctl/abi"
	"github.com/nbsysctl/nbsysctl/internal/guard"
	"github.com/nbsysctl/nbsysctl/internal/record"
)

// An Error is the failure of an operation on a name.
type Error struct {
	Op   string // such as "read" or "create"
	Name string
	Err  error
}

func (e *Error) Error() string { return "sysctl " + e.Op + " " + e.Name + ": " + e.Err.Error() }
func (e *Error) Unwrap() error { return e.Err }

func wrap(op, name string, err error) error {
	if err == nil {
		return nil
	}
	return &Error{op, name, err}
}

// A NameError is the cause of an [Error] whose name does not resolve.
type NameError struct {
	// Token is the first bad part of the name, and Resolved the number of
	// parts before it, both as sysctlgetmibinfo(3) reports them.
	Token    string
	Resolved int
	Err      error
}

func (e *NameError) Error() string {
	if _, refused := e.Err.(abi.Errno); !refused {
		return e.Err.Error() // the token is not to blame
	}
	return "at " + strconv.Quote(e.Token) + ": " + e.Err.Error()
}

func (e *NameError) Unwrap() error { return e.Err }

// A TypeError is the cause of an [Error] when a node or its reply is not of the
// type or size that was asked for.
type TypeError struct {
	Want, Have string // such as "a string" and "an int"
}

func (e *TypeError) Error() string { return "want " + e.Want + ", have " + e.Have }

func wrongType(want string, have abi.Type) error {
	if have == abi.CTLTYPE_INT {
		return &TypeError{want, "an int"}
	}
	return &TypeError{want, "a " + have.String()}
}

func wrongSize(want, have int) error {
	return &TypeError{strconv.Itoa(want) + " bytes", strconv.Itoa(have)}
}

// ErrBadReply is the cause of an [Error] when the kernel's answer breaks the
// rules of the interface, such as a length beyond the buffer.
var ErrBadReply = record.ErrBadReply

// ErrUnsafe is the cause of an [Error] when the request was not sent, because it
// can crash or corrupt the kernel. The message says why.
var ErrUnsafe = guard.ErrUnsafe

// ErrLeftOut is the cause of an [Error] when the kernel is a snapshot that never
// held the value or the rows that were asked for. The message says why.
var ErrLeftOut = record.ErrLeftOut
