//go:build !netbsd

package unix

import (
	"errors"
	"fmt"
	"runtime"

	"github.com/nbsysctl/nbsysctl/abi"
)

var errUnsupported = fmt.Errorf("this is %s, not NetBSD: %w", runtime.GOOS, errors.ErrUnsupported)

func call(_ []int32, _ []byte, capacity int, _ bool, _ []byte) (int, error) {
	return capacity, errUnsupported
}

func read(_ []int32, old []byte) (int, error) { return len(old), errUnsupported }

func ask(abi.Question) ([]byte, error) { return nil, errUnsupported }
