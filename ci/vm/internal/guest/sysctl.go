//go:build netbsd

package main

import (
	"errors"
	"math"
	"os"
	"runtime"
	"strconv"
	"strings"
	"syscall"
	"unsafe"

	"github.com/nbsysctl/nbsysctl/ci/vm/internal/wire"
)

// A node's flags.
const (
	typeNode, typeInt, typeString, typeQuad, typeBool = 1, 2, 3, 4, 6

	typeMask      = 0xf
	unsignedOrHex = 0x80000 | 0x1000
)

func applySysctls(job *wire.Job) error {
	for _, setting := range job.Sysctls {
		if err := setSysctl(setting); err != nil {
			return err
		}
	}
	return nil
}

var errNoNode = errors.New("this kernel has no such node")

// setSysctl takes NAME=VALUE, or NAME?=VALUE for a node that the kernel may lack.
func setSysctl(setting string) error {
	name, text, _ := strings.Cut(setting, "=")
	name, optional := strings.CutSuffix(name, "?")
	mib, node, err := findNode(name)
	var value []byte
	if err == nil {
		value, err = encodeValue(node.Flags, text)
	}
	if err == nil {
		_, err = sysctl(mib, nil, 0, unsafe.Pointer(&value[0]), uintptr(len(value)))
	}
	if err == nil || (optional && err == errNoNode) {
		return nil
	}
	return errors.New("cannot set " + setting + ": " + err.Error())
}

// encodeValue returns the bytes that the text means to a node with those flags.
func encodeValue(flags uint32, text string) ([]byte, error) {
	size := 4
	switch flags & typeMask {
	case typeString:
		return append([]byte(text), 0), nil
	case typeBool:
		if text != "0" && text != "1" {
			return nil, errors.New("the node takes 0 or 1")
		}
		return []byte{text[0] - '0'}, nil
	case typeQuad:
		if size = 8; text == "unlimited" {
			return wire.Numbers(math.MaxInt64), nil
		}
	case typeInt:
	default:
		return nil, errors.New("the node is neither a number nor a string")
	}
	number, err := strconv.ParseInt(text, 0, 8*size)
	if large, errLarge := strconv.ParseUint(text, 0, 8*size); errLarge == nil && flags&unsignedOrHex != 0 {
		number, err = int64(large), nil
	}
	if err != nil {
		return nil, errors.New("the node takes a whole number of " + strconv.Itoa(8*size) + " bits")
	}
	return wire.Numbers(number)[:size], nil
}

// hardware returns what the kernel has found of the machine.
func hardware() (cpus, memory int64, err error) {
	const ctlHW, hwPhysmem64 = 6, 13
	_, err = sysctl([]int32{ctlHW, hwPhysmem64}, unsafe.Pointer(&memory), unsafe.Sizeof(memory), nil, 0)
	return int64(runtime.NumCPU()), memory, err
}

func findNode(name string) (mib []int32, node syscall.Sysctlnode, err error) {
	for _, part := range strings.Split(name, ".") {
		if len(part) >= len(node.Name) || (mib != nil && node.Flags&typeMask != typeNode) {
			return nil, node, errNoNode
		}
		if node, err = findChild(mib, part); err != nil {
			return nil, node, err
		}
		mib = append(mib, node.Num)
	}
	return mib, node, nil
}

func findChild(parent []int32, name string) (none syscall.Sysctlnode, err error) {
	const nodeSize = unsafe.Sizeof(none)
	mib := append(parent[:len(parent):len(parent)], syscall.CTL_QUERY)
	query := syscall.Sysctlnode{Flags: syscall.SYSCTL_VERS_1}
	size, err := sysctl(mib, nil, 0, unsafe.Pointer(&query), nodeSize)
	if err != nil {
		return none, err
	}
	nodes := make([]syscall.Sysctlnode, size/nodeSize+1)
	if size, err = sysctl(mib, unsafe.Pointer(&nodes[0]), size, unsafe.Pointer(&query), nodeSize); err != nil {
		return none, err
	}
	want := nodeName(name)
	for _, node := range nodes[:size/nodeSize] {
		if node.Name == want {
			return node, nil
		}
	}
	return none, errNoNode
}

func nodeName(name string) (field [32]int8) {
	for i := range len(name) {
		field[i] = int8(name[i])
	}
	return field
}

func sysctl(mib []int32, old unsafe.Pointer, oldSize uintptr, value unsafe.Pointer, size uintptr) (uintptr, error) {
	_, _, errno := syscall.Syscall6(syscall.SYS___SYSCTL, uintptr(unsafe.Pointer(&mib[0])), uintptr(len(mib)),
		uintptr(old), uintptr(unsafe.Pointer(&oldSize)), uintptr(value), size)
	if errno != 0 {
		return 0, os.NewSyscallError("sysctl", errno)
	}
	return oldSize, nil
}
