// Package system holds what the readers, the emulator and snapshots all need to
// know of the calls of abi.System: the shape of each reply, and how to read the
// file systems without waiting for a dead one.
package system

import (
	"bytes"
	"fmt"
	"slices"

	"github.com/nbsysctl/nbsysctl/abi"
	"github.com/nbsysctl/nbsysctl/internal/record"
)

// Kept are the calls whose replies describe a machine. That of CallStatvfs follows from the first.
var Kept = []abi.Call{abi.CallGetvfsstat, abi.CallSwapctl, abi.CallNtpAdjtime, abi.CallEnvsys, abi.CallCpuctl, abi.CallUtmpx}

// WhyOnlyTree is why an image that has no answer to a call lacks it.
const WhyOnlyTree = "it has only the sysctl tree, as an older snapshot or a pasted dump has"

// Name returns what an error names: the file that a call opens, or else the call.
func Name(call abi.Call) string {
	switch call {
	case abi.CallEnvsys:
		return "/dev/sysmon"
	case abi.CallCpuctl:
		return "/dev/cpuctl"
	case abi.CallUtmpx:
		return "/var/run/utmpx"
	}
	return call.String()
}

// Decode returns the records of a reply.
func Decode[T any, P record.Struct[T]](port abi.Port, reply []byte) ([]T, error) {
	size := P(nil).Size(port)
	if size == 0 || len(reply)%size != 0 {
		return nil, fmt.Errorf("%w: %d bytes are no whole number of records, which have %d on %v", record.ErrBadReply, len(reply), size, port)
	}
	records := make([]T, len(reply)/size)
	for i := range records {
		if err := P(&records[i]).Decode(port, reply[i*size:]); err != nil {
			return nil, err
		}
	}
	return records, nil
}

// Encode returns the reply that holds these records.
func Encode[T any, P record.Struct[T]](port abi.Port, records ...T) (reply []byte, err error) {
	for i := range records {
		if reply, err = record.Append(port, reply, P(&records[i])); err != nil {
			return nil, err
		}
	}
	return reply, nil
}

// Read asks a kernel, and returns the records of its reply.
func Read[T any, P record.Struct[T]](k abi.Kernel, q abi.Question) ([]T, error) {
	reply, err := abi.Ask(k, q)
	if err != nil {
		return nil, err
	}
	return Decode[T, P](k.Port(), reply)
}

// ReadOne is Read for a reply of one record.
func ReadOne[T any, P record.Struct[T]](k abi.Kernel, q abi.Question) (rec T, err error) {
	records, err := Read[T, P](k, q)
	if err != nil {
		return rec, err
	}
	if len(records) != 1 {
		return rec, fmt.Errorf("%w: it has %d records, not 1", record.ErrBadReply, len(records))
	}
	return records[0], nil
}

// Convert returns a copy of a reply, laid out for another port. It fails unless
// the reply is whole records.
func Convert(call abi.Call, from, to abi.Port, reply []byte) ([]byte, error) {
	switch call {
	case abi.CallGetvfsstat, abi.CallStatvfs:
		return convert[abi.Statvfs](from, to, reply)
	case abi.CallSwapctl:
		return convert[abi.Swapent](from, to, reply)
	case abi.CallNtpAdjtime:
		return convert[abi.Timex](from, to, reply)
	case abi.CallCpuctl:
		return convert[abi.Cpustate](from, to, reply)
	case abi.CallUtmpx:
		return convert[abi.Utmpx](from, to, reply)
	}
	return slices.Clone(reply), nil
}

func convert[T any, P record.Struct[T]](from, to abi.Port, reply []byte) ([]byte, error) {
	records, err := Decode[T, P](from, reply)
	if err != nil {
		return nil, err
	}
	return Encode[T, P](to, records...)
}

// Signature is the user's name in the first record of a utmpx file.
const Signature = "utmpx-2.00"

// DecodeUtmpx returns the records of a utmpx file that follow its signature.
func DecodeUtmpx(port abi.Port, file []byte) ([]abi.Utmpx, error) {
	if len(file) == 0 {
		return nil, nil
	}
	if !bytes.HasPrefix(file, []byte(Signature)) {
		return nil, fmt.Errorf("%w: the file starts with %q, not with %q", record.ErrBadReply, file[:min(len(file), len(Signature))], Signature)
	}
	records, err := Decode[abi.Utmpx](port, file)
	if err != nil {
		return nil, err
	}
	return records[1:], nil
}
