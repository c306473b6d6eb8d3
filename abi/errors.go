package abi

import (
	"errors"
	"fmt"
)

// Codecs return errors that match these under [errors.Is].
var (
	// ErrShort means that the bytes end before the record does.
	ErrShort = errors.New("data too short")

	// ErrVersion means that a node record's API version is not SYSCTL_VERSION.
	ErrVersion = errors.New("wrong sysctl API version")
)

func errPort(p Port) error { return fmt.Errorf("%v is not a valid port", p) }

// checkRoom returns an error unless p is valid and have bytes hold a struct of
// need bytes.
func checkRoom(name string, p Port, have, need int) error {
	if p.Valid() && have >= need {
		return nil
	}
	return errRoom(name, p, have, need)
}

func errRoom(name string, p Port, have, need int) error {
	if !p.Valid() {
		return fmt.Errorf("struct %s: %w", name, errPort(p))
	}
	return fmt.Errorf("struct %s: %w: %d bytes, need %d on %v", name, ErrShort, have, need, p)
}
