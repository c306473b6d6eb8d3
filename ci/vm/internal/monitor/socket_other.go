//go:build !unix

package monitor

import (
	"errors"
	"os"
)

func socketPair() (ours, theirs *os.File, err error) { return nil, nil, errors.ErrUnsupported }

func rights(*os.File) []byte { return nil }
